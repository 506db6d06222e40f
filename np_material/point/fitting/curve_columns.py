"""Which columns of a measured curve hold strain and stress, or travel and force.

The unit says what a column can be, and the name which of several it is. Zwick's Standardkraft,
for one, is a force in N and a stress in MPa.
"""

import re
import warnings
from collections.abc import Iterator

import numpy as np

from np_material.arrays import Floats
from np_material.files.headers import column_key, dimension, is_unit, usual_unit, words_of
from np_material.files.table import Table
from np_material.files.units import conversion
from np_material.point.components import NAMES
from np_material.point.driver.loads import column_names

UNITS = {"strain": "", "stress": "GPa", "travel": "µm", "force": "mN"}
_DIMENSIONS = {"strain": "ratio", "stress": "stress", "travel": "length", "force": "force"}
_PARTNERS = {"strain": "travel", "travel": "strain", "stress": "force", "force": "stress"}
_GAUGE = "extensometer extensomètre extensometro ext feindehnung 伸び計 引伸计"
_TRAVEL = (
    "extension displacement elongation travel deformation disp standardweg weg verformung "
    "deform déform depth "
    "verlängerung längenänderung allongement déplacement allungamento spostamento alargamiento "
    "desplazamiento deslocamento przemieszczenie wydłużenie перемещение удлинение "
    "変位 伸び 位移 变形"
)
_CROSSHEAD = (
    "crosshead stroke actuator position separation traverse traversenweg course corsa "
    "ストローク 行程"
)
_WORDS = {
    "strain": "strain dehnung déformation deformación deformazione deformação odkształcenie "
    "деформация ひずみ 应变 microstrain epsilon eps ε gamma γ",
    "stress": "stress spannung contrainte tensión sforzo tensão naprężenie напряжение 応力 应力 "
    "sigma σ tau τ",
    "travel": f"{_GAUGE} {_TRAVEL} {_CROSSHEAD}",
    "force": "force load standardkraft kraft charge carico forza carga fuerza força siła "
    "obciążenie нагрузка сила 試験力 荷重 载荷 负荷 试验力",
}
VOCABULARY = " ".join(_WORDS.values()).split()
_PREFERRED = ("", "engineering", "eng", "nominal", "tensile", "compressive", "axial", "shear")
_OTHER_QUANTITIES = {
    *("rate", "plastic", "transverse", "lateral", "modulus", "modul", "energy", "amplitude"),
    *("yield", "offset", "error", "std", "command", "setpoint", "width", "thickness", "diameter"),
}
SHEAR = re.compile("shear|gamma|γ|schub|cisaillement", re.IGNORECASE)


def unit_of(table: Table, column: int) -> str:
    """The table's unit, or one that ends the name, as in "Load N" and "Extension_in"."""
    end = re.split(r"[ _,/]+", table.names[column])[1:][-1:]
    return table.unit(column) or (usual_unit(end[0]) if end and _is_frame_unit(end[0]) else "")


def _is_frame_unit(word: str) -> bool:
    return is_unit(word) and dimension(usual_unit(word)) in ("force", "length")


def _ranks(
    table: Table, kind: str, component: str, nameless: bool
) -> Iterator[tuple[int, tuple[int, int]]]:
    """The columns that may hold a quantity, lowest rank best; if `nameless`, by unit alone too."""
    words = _WORDS[kind].split()
    usual = [column_key(before + word) for word in words for before in _PREFERRED]
    tensorial = kind in ("strain", "stress")
    named = {column_key(n): c for c in NAMES for n in (column_names(kind, c) if tensorial else ())}
    for k, name in enumerate(table.names):
        key, parts, unit = column_key(name), words_of(name), unit_of(table, k)
        if key in named:
            if named[key] == component:
                yield k, (-1, 0)
            continue
        fits, own = dimension(unit) == _DIMENSIONS[kind], bool(parts & set(words)) or key in usual
        if parts & _OTHER_QUANTITIES or table.is_remarks(k):
            continue
        misfit = (bool(SHEAR.search(name)) or key in ("tau", "τ")) != (component[0] != component[1])
        if own and (fits or not unit):
            yield k, (misfit, usual.index(key) if key in usual else len(usual))
        elif own and dimension(unit) == "other":  # a misspelt unit, or a raw signal in volts
            yield k, (misfit, len(usual) + 2)
        elif fits and parts & set(_WORDS[_PARTNERS[kind]].split()):
            yield k, (misfit, len(usual) + 1)
        elif fits and nameless and len(set(table.texts(k))) > 1:
            yield k, (2, 0)


def choose(table: Table, kind: str, component: str, nameless: bool) -> int | None:
    """The column of a quantity. Several are refused, unless they are one in several units."""
    ranked = dict(_ranks(table, kind, component, nameless))
    found = [k for k, rank in ranked.items() if rank == min(ranked.values())]
    namesakes = len({column_key(table.names[k]) for k in found}) == 1
    if len(found) > 1 and not (namesakes and all(_agree(table, kind, found[0], k) for k in found)):
        raise ValueError(
            f"{table.path}: several columns may be the {kind}, among {_listed(table, found)}; "
            f'name one in `columns`: {{ {kind} = "{table.headers[found[0]]}" }}'
        )
    return found[0] if found else None


def choose_travel(table: Table, component: str, nameless: bool, of_frame: bool) -> int | None:
    """An extensometer before the crosshead, or the reverse if the frame's compliance is known."""
    tiers = [_GAUGE, f"{_TRAVEL} {_WORDS['strain']}", _CROSSHEAD][:: -1 if of_frame else 1]

    def order(column: int) -> int:
        parts = words_of(table.names[column])
        met = (tier for tier in (_GAUGE, _CROSSHEAD, tiers[1]) if parts & set(tier.split()))
        return next(map(tiers.index, met), len(tiers))

    ranked = dict(_ranks(table, "travel", component, nameless))
    moving = [k for k in ranked if len(set(table.texts(k))) > 1]
    if not moving:
        return None
    best, *others = sorted(moving, key=lambda k: (order(k), ranked[k]))
    rivals = [k for k in others if not _agree(table, "travel", best, k)]
    if rivals:
        warnings.warn(
            f"{table.path}: the travel is taken from {table.headers[best]!r}, and not from "
            f"{_listed(table, rivals)}; `columns` can name it",
            stacklevel=1,
        )
    return best


def values(table: Table, column: int, unit: str, kind: str) -> Floats:
    """A column in the project's units, with NaN for an empty cell."""
    try:
        scale, _ = conversion(unit, UNITS[kind]) if unit else (1.0, 0.0)
    except ValueError as error:
        raise ValueError(f"{table.path}, column {table.names[column]!r}: {error}") from None
    return scale * table.numbers(column, blank=np.nan)


def _agree(table: Table, kind: str, *columns: int) -> bool:
    """Whether two columns are one, but for their units, their rounding and a travel's origin."""
    try:
        a, b = (values(table, k, unit_of(table, k), kind) for k in columns)
    except ValueError:
        return False
    a, b = (abs(x - x[0]) if kind == "travel" else x for x in (a, b))
    return bool(np.allclose(a, b, rtol=0, atol=1e-3 * abs(np.nan_to_num(a)).max(), equal_nan=True))


def _listed(table: Table, columns: list[int]) -> str:
    return ", ".join(repr(table.headers[k]) for k in columns)
