"""What every table of a case file is made of: strict keys, numbers with units, and paths."""

import math
from collections.abc import Callable, Iterable
from pathlib import Path
from typing import Annotated, Any

from pydantic import (
    AfterValidator,
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Discriminator,
    Field,
    ValidationInfo,
    WithJsonSchema,
    model_validator,
)

from np_material.errors import suggestion
from np_material.files.units import quantity

# Told the fraction of the work that is done, from 0 to 1, and a short note on where it stands.
Progress = Callable[[float, str], None]


class UnknownKey(ValueError):
    """A key that its table does not have."""

    def __init__(self, name: str, known: Iterable[str]) -> None:
        super().__init__(f"unknown key {name!r}; {suggestion(name, known)}")
        self.name = name


class Table(BaseModel):
    """A table of a case file: immutable, and an unknown key is an error."""

    model_config = ConfigDict(extra="forbid", frozen=True, defer_build=True)

    @model_validator(mode="before")
    @classmethod
    def _known_keys(cls, given: Any) -> Any:
        for key in given if isinstance(given, dict) else ():
            if key not in cls.model_fields:
                raise UnknownKey(key, cls.model_fields)
        return given

    def given(self) -> dict[str, Any]:
        """The keys that have a value."""
        return {key: value for key, value in self if value is not None}

    def exactly_one(self, *keys: str) -> None:
        """Refuse a table that has none, or several, of `keys`."""
        found = [key for key in keys if getattr(self, key) is not None]
        if len(found) != 1:
            fault = f"has both {found[0]} and {found[1]}, but " if found else ""
            raise ValueError(f"{fault}needs exactly one of: {', '.join(keys)}")


def key(description: str, default: Any = ..., **limits: Any) -> Any:
    """A key of a table. It is required unless it has a default; `limits` are gt, ge, le, …"""
    return Field(default, description=description, json_schema_extra=limits, **limits)


def measured_in(unit: str, infinite: bool = False) -> Any:
    """Metadata for `Annotated[float, …]`: a bare number in `unit`, or text such as "200 nm"."""

    def convert(value: Any) -> float:
        if isinstance(value, bool) or not isinstance(value, int | float | str):
            raise ValueError(f"must be a number{f' in {unit}' if unit else ''}, not {value!r}")
        number = value if isinstance(value, float) else quantity(value, unit)
        if math.isnan(number) or (math.isinf(number) and not infinite):
            raise ValueError(f"must be finite, not {value!r}")
        return number

    return BeforeValidator(convert, json_schema_input_type=Annotated[float, _unit_note(unit)])


def _unit_note(unit: str) -> WithJsonSchema:
    return WithJsonSchema({"type": "number", "unit": unit})


def _whole(value: Any) -> Any:
    if isinstance(value, bool):
        raise ValueError(f"must be a whole number, not {str(value).lower()}")
    if isinstance(value, int | float) and abs(value) >= 2**63:
        raise ValueError("the number is too large")
    return value


def _beside_the_case(path: Path, info: ValidationInfo) -> Path:
    folder = (info.context or {}).get("folder", Path())
    found = folder / path.expanduser()
    if not found.exists():  # as written on Windows
        found = folder / Path(str(path).replace("\\", "/")).expanduser()
    if not found.exists():
        raise ValueError(f"there is no file {found} (paths are relative to the case file)")
    return found.resolve()


Number = Annotated[float, measured_in("")]
Length = Annotated[float, measured_in("µm")]
Stress = Annotated[float, measured_in("GPa")]
Time = Annotated[float, measured_in("s")]
Temperature = Annotated[float, measured_in("K"), Field(gt=0)]
Whole = Annotated[int, BeforeValidator(_whole)]
Count = Annotated[Whole, Field(ge=1)]
InputPath = Annotated[Path, AfterValidator(_beside_the_case)]


def by_form(expected: str) -> Discriminator:
    """Pick the member of a union by the form of the value, so that an error has one cause.

    Tag the members `Tag("<table>")`, `Tag("<list>")`, `Tag("<text>")` or `Tag("<number>")`.
    `expected` ends the message "must be …" for any other form.
    """

    def form(value: Any) -> str:
        if isinstance(value, dict | BaseModel):
            return "<table>"
        if isinstance(value, list | tuple):
            return "<list>"
        return "<text>" if isinstance(value, str | Path) else "<number>"

    return Discriminator(form, custom_error_type="form", custom_error_message=f"must be {expected}")
