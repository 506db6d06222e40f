"""A column's name and unit, as people and test frames write them."""

import re
from functools import cache

from np_material.files.units import conversion, is_common_unit

_NARROW = {code + 0xFEE0: code for code in range(0x21, 0x7F)}  # East Asian full-width forms
_SPELLINGS = {
    "s": "secs sek seg second seconds с сек 秒",
    "mm": "мм",
    "in": "in inch inches",
    "N": "n newton newtons н",
    "kN": "kn кн",
    "daN": "dan",
    "cN": "cn",
    "uN": "un μn",
    "kgf": "kgf kg kp кгс",
    "gf": "gf",
    "lbf": "lbf lb lbs",
    "kip": "kip kips",
    "MPa": "мпа",
    "°C": "degc ℃ °с celsius",
    "degF": "degf °f",
    "microstrain": "μstrain μstr microstrains",
    "‰": "millistrain mm/m",
    "1": "strain unitless dimensionless",
}
_USUAL = {word: unit for unit, words in _SPELLINGS.items() for word in words.split()}
_DIMENSIONS = {"": "ratio", "GPa": "stress", "µm": "length", "s": "time", "K": "heat", "N": "force"}
_CLOCKS = {"sec": "s", "secs": "s", "seconds": "s", "minutes": "min", "hours": "h"}
_BRACKETS = r"\(([^()]*)\)|\[([^\[\]]*)\]"


def column_key(name: str) -> str:
    """What counts of a column's name: its letters and digits, in lower case."""
    return re.sub(r"[\W_]+", "", name.casefold())


def words_of(name: str) -> set[str]:
    """The words of a name, in lower case: "TrueStrain_2" has "true" and "strain"."""
    return set(re.findall(r"[^\W\d_]+", re.sub(r"(?<=[a-z]{2})(?=[A-Z])", " ", name).casefold()))


def usual_unit(label: str) -> str:
    """A unit in the spelling that `conversion` takes: "in./in." becomes "in/in"."""
    parts = re.sub(r"(?<=[^\W\d])\.(?= */|$)", "", label.strip()).split("/")
    whole = _USUAL.get(label.strip().casefold())
    keys = (re.sub(r"[ _.]", "", part).casefold() for part in parts)
    return whole or "/".join(_USUAL.get(k, p.strip()) for k, p in zip(keys, parts, strict=True))


def is_unit(label: str) -> bool:
    """Whether a label is a unit that tests are reported in."""
    parts = usual_unit(label).split("/")
    known = (is_common_unit(p) or p in _SPELLINGS or p in ("mN", "MN") for p in parts)
    return is_common_unit(usual_unit(label)) or all(known)


@cache
def dimension(unit: str) -> str:
    """One of "ratio", "stress", "length", "time", "heat", "force" and "other"; "" for no unit."""
    if unit.casefold() in ("deg", "°", "rad", "degree", "degrees"):
        return "other"
    for base, name in _DIMENSIONS.items() if unit else ():
        try:
            conversion(unit, base)
        except ValueError:
            continue
        return name
    return "other" if unit else ""


def name_and_unit(header: str, below: str) -> tuple[str, str]:
    """Split a header. `below` is its cell in a row of units, if there is one."""
    header, below = " ".join(header.split())[:200].translate(_NARROW), below.translate(_NARROW)
    name, unit = _split(header)
    if not below:
        return name, usual_unit(unit)
    below = usual_unit(below.strip("()[] "))
    if not (is_unit(unit) and header.endswith((")", "]"))):
        return header, below
    # Two units that differ make one that no conversion takes.
    return name, below if usual_unit(unit) == below else f"{unit}, or {below}?"


def _split(header: str) -> tuple[str, str]:
    if header.casefold() in _CLOCKS:
        return header, _CLOCKS[header.casefold()]
    last = re.fullmatch(r"(.+?) ?(?:\((.*[^()]*)\)|\[([^\[\]]*)\])", header)
    name, unit = (last[1], last[2] or last[3] or "") if last else (header, "")
    if inner := re.fullmatch(r"(.*\)) ?\((.*)", unit):  # "Strain (video) (%)"
        name, unit = f"{name} ({inner[1]}", inner[2]
    if is_unit(unit):
        return name, unit
    for match in () if last else re.finditer(r" in |[ _,/]+|(?=%)", header):
        before, after = header[: match.start()], header[match.end() :]
        if before and not after.isdigit() and is_common_unit(after):
            return before, after
    if first := re.match(r"(?i)([kMG]Pa|[kp]si|microstrain)\b", header):
        return header, first[1]
    # The unit may also come first, or in the middle: "% Strain", "Stress (MPa) left".
    for match in re.finditer(rf"{_BRACKETS}|(?<![\d ]) ?(%)|^(?i:(percent|pct))[ _]", header):
        label = next(filter(None, match.groups()), "")
        rest = f"{header[: match.start()]} {header[match.end() :]}".strip()
        if rest and not label.isdigit() and is_unit(label):
            return " ".join(rest.split()), label
    return name, unit
