"""np-material graph"""

from argparse import ArgumentParser, BooleanOptionalAction, Namespace
from pathlib import Path
from typing import Any

from np_material.cli.console import say
from np_material.cli.options import add_output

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


def add_arguments(parser: ArgumentParser) -> None:
    parser.epilog = "Without -o, the results go to a new folder, NAME_graph."
    parser.add_argument("file", type=Path, metavar="FILE", help="a microstructure, or a case file")
    add_output(parser, required=False)
    parser.add_argument(
        "--phase", nargs="+", default=(), metavar="NAME", help="for all phases, or one for each"
    )
    reading = parser.add_argument_group("reading")
    for name, settings in _READING.items():
        reading.add_argument(f"--{name.replace('_', '-')}", **settings)


def main(args: Namespace) -> None:
    from np_material.case.commands.graph import run_graph

    options = {name: value for name in _READING if (value := getattr(args, name)) is not None}
    if len(options.get("symmetry", ())) == 1:
        options["symmetry"] = options["symmetry"][0]
    run_graph(args.file, args.output, say, overwrite=args.overwrite, phases=args.phase, **options)
