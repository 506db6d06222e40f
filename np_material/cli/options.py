"""Arguments that several commands share."""

from argparse import ArgumentParser, BooleanOptionalAction, Namespace
from pathlib import Path
from typing import Any

# The options of `read_microstructure`.
_READING: dict[str, dict[str, Any]] = {
    "threshold": {"type": float, "metavar": "DEG", "help": "misorientation threshold (default 5)"},
    "min_points": {"type": int, "metavar": "N", "help": "of the smallest grain (default 5)"},
    "max_gap": {"type": int, "metavar": "N", "help": "widest unindexed gap to fill, in points"},
    "crop": {"type": float, "nargs": "+", "metavar": "X", "help": "x, y and z ranges in µm"},
    "scale": {"type": float, "metavar": "FACTOR", "help": "multiplies all lengths"},
    "length_unit": {"metavar": "UNIT", "help": "of the file's lengths, such as nm"},
    "angle_unit": {"choices": ("degrees", "radians"), "help": "of the file's Euler angles"},
    "symmetry": {"nargs": "+", "metavar": "NAME", "help": "cubic, hexagonal or a Laue class"},
    "frame": {"metavar": "NAME", "help": "of the Euler angles: map (default), edax, oxford, …"},
    "hexagonal_x": {"choices": ("a", "a*"), "help": "the crystal direction along x"},
    "periodic": {"action": BooleanOptionalAction, "help": "whether a voxel file repeats"},
    "materials": {"type": Path, "metavar": "FILE", "help": "DAMASK's material.yaml"},
    "boundaries": {"type": Path, "metavar": "FILE", "help": "the table that goes with a grain CSV"},
}


def add_case(parser: ArgumentParser) -> None:
    """The case file, as `args.case`."""
    parser.add_argument("case", type=Path, metavar="CASE.toml", help="the case file")


def add_output(parser: ArgumentParser, required: bool = True) -> None:
    """The result folder, as `args.output` and `args.overwrite`."""
    parser.add_argument(
        "-o", "--output", type=Path, required=required, metavar="DIR", help="the result folder"
    )
    parser.add_argument(
        "--overwrite", action="store_true", help="replace results in DIR; other files are kept"
    )


def add_reading(parser: ArgumentParser) -> None:
    reading = parser.add_argument_group("reading the microstructure")
    for name, settings in _READING.items():
        reading.add_argument(f"--{name.replace('_', '-')}", **settings)


def reading_options(args: Namespace) -> dict[str, Any]:
    """Those of `add_reading` that were given."""
    options = {name: value for name in _READING if (value := getattr(args, name)) is not None}
    if len(options.get("symmetry", ())) == 1:
        options["symmetry"] = options["symmetry"][0]
    return options
