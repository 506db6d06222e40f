"""The presets' data files. This imports no NumPy, so that a case file is checked at once."""

import tomllib
from functools import cache
from pathlib import Path
from typing import Any, NamedTuple
from unicodedata import normalize

from np_material.errors import suggestion

FOLDER = Path(__file__).parent / "metals"


class Metal(NamedTuple):
    """The values of one data file. `options` are arguments of the law, with tables for objects."""

    symbol: str
    phase: str
    threshold: float  # GPa; φ0 of a general boundary
    coupling: float  # the largest β
    pinning: float  # J/m²; the hardening modulus times the mean diameter
    options: dict[str, Any]


def find_metal(name: str) -> Metal:
    """The preset of a symbol or name, such as "Cu" or "copper"."""
    known = {alias: symbol for symbol, file in _files().items() for alias in file["names"]}
    symbols = {symbol.lower(): symbol for symbol in _files()}
    key = normalize("NFKC", name).strip().lower() if isinstance(name, str) else None
    if (symbol := (known | symbols).get(key)) is None:
        hint = suggestion(str(name), known) if len(str(name)) > 3 else ""
        hint = hint if hint.startswith("did") else f"choose from {', '.join(_files())}"
        raise ValueError(f"there is no preset {name!r}; {hint}")
    file = _values(_files()[symbol])
    return Metal(symbol, file["phase"], **file["boundaries"], options=file["law"])


def all_metals() -> list[Metal]:
    return [find_metal(symbol) for symbol in _files()]


@cache
def _files() -> dict[str, dict[str, Any]]:
    paths = sorted(FOLDER.glob("*.toml"))
    return {path.stem: tomllib.loads(path.read_text("utf-8")) for path in paths}


def _values(entry: Any) -> Any:
    """A new copy of a table, without the sources."""
    if not isinstance(entry, dict):
        return entry
    if "value" in entry:
        return entry["value"]
    return {name: _values(inner) for name, inner in entry.items()}
