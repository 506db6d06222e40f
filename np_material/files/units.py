"""Numbers with units. The commonest units come from a table, since pint is slow to start."""

import math
import re
from functools import cache
from numbers import Real
from typing import Any

_PSI = 6.894757293168361e-6  # GPa
_FARADAY = 96485.33212  # J/mol in an eV
_SIZES = {
    "stress": {
        **{"Pa": 1e-9, "kPa": 1e-6, "MPa": 1e-3, "GPa": 1.0, "N/mm^2": 1e-3, "N/m^2": 1e-9},
        **{"psi": _PSI, "ksi": 1e3 * _PSI},
    },
    "length": {"nm": 1e-3, "um": 1.0, "micron": 1.0, "microns": 1.0, "mm": 1e3, "m": 1e6},
    "time": {"ms": 1e-3, "s": 1.0, "sec": 1.0, "min": 60.0, "h": 3600.0},
    "angle": {"rad": 180 / math.pi, "deg": 1.0, "°": 1.0, "degree": 1.0, "degrees": 1.0},
    "temperature": {"K": 1.0, "°C": 1.0, "degC": 1.0, "C": 1.0},
    "pure number": {
        **dict.fromkeys(("", "1", "-", "mm/mm", "m/m", "in/in", "um/um"), 1.0),
        **dict.fromkeys(("um/m", "uε", "ue", "ustrain", "microstrain"), 1e-6),
        **{"%": 1e-2, "percent": 1e-2, "pct": 1e-2, "‰": 1e-3},
    },
}
_ZEROS = dict.fromkeys(("°C", "degC", "C"), 273.15)
_KINDS = {unit: kind for kind, sizes in _SIZES.items() for unit in sizes}
# Headers come in capitals too. Single letters, and mPa, mean something else in another case.
_BY_CASE = {unit.lower(): unit for unit in _KINDS if len(unit) > 1} | {"s": "s"}
_OTHER_PREFIX = ("mPa", "Mm", "Ms", "Nm")

_SPELLING = str.maketrans(
    {"µ": "u", "μ": "u", "Μ": "u", "²": "^2", "³": "^3", "º": "°", "−": "-", "·": "*", "⋅": "*"}
)
_QUANTITY = re.compile(r"([-+]?(?:(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?|inf\b))\s*(.*)", re.DOTALL)
# pint evaluates arithmetic, so a unit's numbers are confined to small powers and a leading 1.
_PLAIN = re.compile(r"1?(?:[^\d^]|\^-?\d(?:\.5)?(?![\s)]*\^))*")
_ROOT = re.compile(r"(?:√|sqrt)\s*(?:\(([A-Za-z]+)\)|([A-Za-z]+))")
_HALF = re.compile(r"\^?(?:½|\((?:1/2|0?\.5)\)|(?<=[A-Za-z^])(?:1/2|\.5))")


def quantity(value: object, unit: str) -> float:
    """A number as it is, or text such as "200 nm" converted to `unit` ("" for a pure number)."""
    if isinstance(value, Real) and not isinstance(value, bool):
        try:
            return float(value)
        except OverflowError:
            raise ValueError("the number is too large") from None
    match = isinstance(value, str) and _QUANTITY.fullmatch(value.strip().replace("−", "-"))
    if not match:
        raise ValueError(f"{value!r} is not a number, or a number and a unit such as '1 {unit}'")
    number, given = float(match[1]), match[2]
    if re.match(r",\d", given):
        raise ValueError(f"{value!r}: write the number with a decimal point and without commas")
    if not given:
        return number
    scale, offset = conversion(given, unit)
    return number * scale + offset


def conversion(given: str, wanted: str) -> tuple[float, float]:
    """The scale and the offset that turn a number in the unit `given` into one in `wanted`."""
    source, target = _spelled(given), _spelled(wanted)
    mismatch = ValueError(f"the unit {given!r} cannot be converted to {wanted or 'a pure number'}")
    if source == target:
        return 1.0, 0.0
    if source in _KINDS and target in _KINDS:
        if _KINDS[source] != _KINDS[target]:
            raise mismatch
        sizes = _SIZES[_KINDS[source]]
        return sizes[source] / sizes[target], _ZEROS.get(source, 0.0) - _ZEROS.get(target, 0.0)
    if target == "eV" and "mol" in source:  # for each atom
        return conversion(given, "J/mol")[0] / _FARADAY, 0.0
    old, new = _parsed(source, given), _parsed(target, wanted)
    try:
        zero, one = (float(_registry().convert(x, old, new)) for x in (0.0, 1.0))
    except (TypeError, ArithmeticError):
        raise mismatch from None
    return one - zero, zero


def is_common_unit(text: str) -> bool:
    """Whether `text` is one of the units that need no look-up in pint."""
    return bool(text) and _spelled(text) in _KINDS


def _spelled(unit: str) -> str:
    unit = unit.strip().translate(_SPELLING).replace("**", "^").replace("⁻¹", "^-1")
    unit = _HALF.sub("^0.5", _ROOT.sub(r" \1\2^0.5", unit)).strip()
    unit = re.sub(r"(?<=[A-Za-z])(-?\d)", r"^\1", unit)  # mm2, K-1
    unit = f"1{unit}" if unit.startswith("/") else unit
    return _in_usual_case(re.sub("[A-Za-z]+", lambda word: _in_usual_case(word[0]), unit))


def _in_usual_case(unit: str) -> str:
    return unit if unit in _OTHER_PREFIX else _BY_CASE.get(unit.lower(), unit)


def _parsed(unit: str, as_written: str) -> Any:
    unknown = ValueError(f"unknown unit {as_written[:60]!r}")
    if len(unit) > 60 or not _PLAIN.fullmatch(unit):
        raise unknown
    try:
        return _registry().parse_units({"C": "degC", "°": "deg"}.get(unit, unit))
    except Exception:  # pint's parser raises half a dozen unrelated types
        raise unknown from None


@cache
def _registry() -> Any:
    import pint

    return pint.UnitRegistry(cache_folder=None)  # its cache is a pickle
