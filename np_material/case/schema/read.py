"""Reading a case file, with errors that name the file, the place and the cause."""

import re
import tomllib
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from pydantic import ValidationError

from np_material.case.schema.case import NO_FILE, Case, OutputTable, SolverTable
from np_material.case.schema.material import MaterialTable
from np_material.case.schema.mesh import MeshTable
from np_material.case.schema.steps import Step
from np_material.case.schema.table import Table, UnknownKey
from np_material.errors import suggestion
from np_material.files.text import PathLike, read_text

MAX_BYTES = 2**22
_MAX_FAULTS = 5
MAX_KEY_PARTS = 16  # tomllib's memory grows with the square of a dotted key's length
_KEY_PART = r"""(?:[\w-]++|"(?:[^"\\\n]|\\.)*+"|'[^'\n]*+')"""
_LONG_KEY = re.compile(
    rf"(?m)(?:^|[\[{{,])[ \t]*+(?:{_KEY_PART}[ \t]*+\.[ \t]*+){{{MAX_KEY_PARTS}}}"
)
_TABLE = "must be a table"
_REASONS = {
    "missing": "is missing",
    "model_type": _TABLE,
    "dict_type": _TABLE,
    "model_attributes_type": _TABLE,
    "list_type": "must be a list",
    "tuple_type": "must be a list",
    "int_type": "must be a whole number",
    "int_parsing": "must be a whole number",
    "int_from_float": "must be a whole number",
    "bool_type": "must be true or false",
    "bool_parsing": "must be true or false",
    "string_type": "must be text in quotes",
    "path_type": "must be a file name in quotes",
}
_HEADERS: dict[str, type[Table]] = {
    "[mesh]": MeshTable,
    "[[material]]": MaterialTable,
    "[[step]]": Step,
    "[solver]": SolverTable,
    "[output]": OutputTable,
}
_TOML_HINTS = {
    r"[“”‘’]": 'quotes must be straight: "…"',
    r"\u00a0": "it holds a no-break space",
    r"=\s*-?\d+,\d+\s*(#|$)": "write a decimal point, not a comma",
    r'"[^"]*\\': "write paths with / or in 'single quotes'",
    r"=\s*-?[\d.]+(e-?\d+)?\s*(?![eE][-+\d])[a-zA-Zµ°%]": 'a unit goes in quotes: "200 nm"',
    r"=\s*(True|False|TRUE|FALSE)\b": "write true or false in lower case",
    r"=\s*-?(\.\d|\d+\.(?!\d))": "a decimal point needs a digit on each side",
    r"=\s*(?!true|false|inf|nan)[a-zA-Z]": "text goes in quotes",
    r"^\s*\[(step|material|probe)\]": "write this table with double brackets",
    r"\{[^}]*$": "a table in braces must stay on one line",
}


def load_case(source: PathLike | Mapping[str, Any]) -> Case:
    """Read and check a case file, whose paths are relative to its folder; or check its tables."""
    path = NO_FILE if isinstance(source, Mapping) else Path(source)
    tables = _as_toml(source) if isinstance(source, Mapping) else read_toml(path)
    try:
        case = Case.model_validate(tables, context={"folder": path.parent})
    except ValidationError as error:
        faults = list(dict.fromkeys(_describe(fault) for fault in error.errors()))
        if len(faults) > _MAX_FAULTS:
            faults[_MAX_FAULTS:] = [f"and {len(faults) - _MAX_FAULTS} more"]
        separator = "\n  " if len(faults) > 1 else " "
        raise ValueError(separator.join([f"{path}:", *faults])) from None
    case._path = path
    return case


def _as_toml(value: Any) -> Any:
    """A script's tables in TOML's own types. None leaves a key out."""
    if isinstance(value, Mapping):
        return {str(name): _as_toml(entry) for name, entry in value.items() if entry is not None}
    if isinstance(value, list | tuple):
        return [_as_toml(entry) for entry in value]
    return value.tolist() if hasattr(value, "tolist") else value  # NumPy's arrays and numbers


def read_toml(path: Path) -> dict[str, Any]:
    """The tables of a TOML file, as they are written."""
    text = read_text(path, limit=MAX_BYTES) + "\n"  # or a fault in the last line has no number
    if key := _LONG_KEY.search(text):
        start = text.count("\n", 0, key.start()) + 1
        raise ValueError(
            f"{path}: line {start}: a dotted key has more than the limit of {MAX_KEY_PARTS} parts"
        )
    try:
        return tomllib.loads(text)
    except RecursionError:
        raise ValueError(f"{path}: its brackets are nested too deeply") from None
    except tomllib.TOMLDecodeError as error:
        message = f"{path} is not valid TOML: {error}"
        if number := re.search(r"at line (\d+)", message):
            line = text.split("\n")[int(number[1]) - 1].strip()[:200]
            hints = [hint for pattern, hint in _TOML_HINTS.items() if re.search(pattern, line)]
            message += f"\n  {line}" + "".join(f"\n  Hint: {hint}" for hint in hints[:1])
        raise ValueError(message) from None


def place(keys: Iterable[str | int]) -> str:
    """A place in the case as its author counts: ("step", 0, "strain") is "step 1: strain"."""
    text = ""
    for part in keys:
        if isinstance(part, int):
            text += f" {part + 1}: "
        elif not part.startswith("<"):  # the tag of a union's member
            text += part if not text or text.endswith(" ") else f".{part}"
    return text.removesuffix(": ")


@contextmanager
def blame(where: object) -> Iterator[None]:
    """Put a file or a place before the message of a `ValueError`."""
    try:
        yield
    except ValueError as error:
        raise ValueError(f"{where}: {error}") from None


def _explain(error: ValueError, keys: tuple[str | int, ...]) -> str:
    """TOML gives a key to the last header above it, so a good key easily lands in a wrong table."""
    if isinstance(error, UnknownKey) and len(keys) <= 2 and "did you mean" not in str(error):
        for header, table in _HEADERS.items():
            if error.name in table.model_fields:
                return f"unknown key {error.name!r}; it belongs under {header}"
    return str(error)


def _describe(fault: Any) -> str:
    keys = fault["loc"]
    if "hardening" in keys[:3]:  # pydantic puts the name of the law after it
        keys = keys[:3] + keys[4:]
    where, kind, given = place(keys), fault["type"], fault["input"]
    if kind == "value_error":
        return ": ".join(filter(None, [where, _explain(fault["ctx"]["error"], keys)]))
    if kind == "list_type" and isinstance(given, dict):
        name = ".".join(part for part in fault["loc"] if isinstance(part, str))
        return f"{where} must be a list; for a table, write [[{name}]] with double brackets"
    if kind == "union_tag_not_found":
        return f"{where} needs the key {fault['ctx']['discriminator']}"
    if kind in ("literal_error", "union_tag_invalid"):
        context = fault["ctx"]
        known = re.findall(r"'(.*?)'", context.get("expected") or context["expected_tags"])
        if known:
            value = str(context.get("tag", given))
            return f"{where}: {value!r} is not known; {suggestion(value, known)}"
    reason = _REASONS.get(kind) or fault["msg"].replace("Input should", "must")
    reason = re.sub(r"^(List|Tuple) should(.*) after validation", r"must\2", reason)
    shown = "" if isinstance(given, dict | list) else f", not {given!r}"
    return f"{where} {reason}{shown}"
