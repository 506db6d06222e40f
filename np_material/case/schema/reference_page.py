"""The reference of all keys, made from the schema.

`python -m np_material.case.schema.reference_page docs/reference/case-file.md` brings that page
up to date.
"""

import json
import re
import sys
from pathlib import Path
from typing import Any

from np_material.case.schema.case import Case

MARK = "<!-- The rest is written by: python -m np_material.case.schema.reference_page THIS_FILE -->"

Schema = dict[str, Any]
_LIMITS = {"gt": ">", "ge": "≥", "lt": "<", "le": "≤"}
_WORDS = {"integer": "whole number", "boolean": "true or false", "string": "text"}


def updated(page: str) -> str:
    """A page, with all that follows `MARK` written anew."""
    schema = Case.model_json_schema()
    tables = schema["$defs"] | {"Case": schema}
    sections = (_section(name, tables[name]) for name in _in_order("Case", tables, []))
    return "\n\n".join([page.partition(MARK)[0] + MARK, *sections]) + "\n"


def _in_order(name: str, tables: dict[str, Schema], seen: list[str]) -> list[str]:
    """Each table, followed by those that it is the first to use."""
    if name not in seen:
        seen.append(name)
        keys = json.dumps(tables[name]["properties"])
        for inner in re.findall(r'"\$ref": "#/\$defs/(\w+)"', keys):
            _in_order(inner, tables, seen)
    return seen


def _title(name: str) -> str:
    words = re.sub(r"(?<=.)([A-Z])", r" \1", name.removesuffix("Table"))
    return "Top level" if name == "Case" else words.capitalize()


def _section(name: str, table: Schema) -> str:
    lines = [f"## {_title(name)}", "", table["description"], ""]
    if name == "Leg":  # its keys stand under Step
        return "\n".join(lines).rstrip()
    lines += ["| key | value | default | meaning |", "|---|---|---|---|"]
    for key, entry in table["properties"].items():
        default = "required" if key in table.get("required", ()) else _default(entry.get("default"))
        cells = f"`{key}`", _form(entry), default, entry.get("description", "")
        lines.append("| " + " | ".join(cell.replace("|", r"\|") for cell in cells) + " |")
    return "\n".join(lines)


def _default(value: Any) -> str:
    if value is None or value == [] or isinstance(value, dict):
        return ""
    return (
        f"`{value:g}`" if isinstance(value, float) else f"`{json.dumps(value, ensure_ascii=False)}`"
    )


def _form(entry: Schema) -> str:
    """What a key may hold, in words."""
    limits = {name: entry[name] for name in _LIMITS if name in entry}
    if options := entry.get("anyOf") or entry.get("oneOf"):
        forms = (_form(option | limits) for option in options if option.get("type") != "null")
        return " or ".join(dict.fromkeys(forms))
    if "$ref" in entry:
        title = _title(entry["$ref"].rpartition("/")[2])
        return f"[{title}](#{title.lower().replace(' ', '-')})"
    if "enum" in entry or "const" in entry:
        return ", ".join(map(_default, entry.get("enum") or [entry["const"]]))
    if entry["type"] in ("array", "object"):
        inner = _form(entry.get("items") or entry["additionalProperties"])
        inner = f"({inner})" if " or " in inner else inner
        return f"list of {inner}" if "items" in entry else f"names to {inner}"
    if entry.get("format") == "path":
        return "file"
    bounds = ", ".join(f"{_LIMITS[name]} {value:g}" for name, value in limits.items())
    kind = entry.get("unit") or _WORDS.get(entry["type"], "number")
    return f"{kind} {bounds}".rstrip()


if __name__ == "__main__":
    path = Path(sys.argv[1])
    path.write_text(updated(path.read_text("utf-8")), "utf-8")
