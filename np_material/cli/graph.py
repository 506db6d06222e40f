"""np-material graph"""

from argparse import ArgumentParser, Namespace
from pathlib import Path

from np_material.cli.console import say
from np_material.cli.options import add_output, add_reading, reading_options


def add_arguments(parser: ArgumentParser) -> None:
    parser.epilog = "Without -o, the results go to a new folder, NAME_graph."
    parser.add_argument("file", type=Path, metavar="FILE", help="a microstructure, or a case file")
    add_output(parser, required=False)
    parser.add_argument(
        "--phase", nargs="+", default=(), metavar="NAME", help="for all phases, or one for each"
    )
    add_reading(parser)


def main(args: Namespace) -> None:
    from np_material.case.commands.graph import run_graph

    options = reading_options(args)
    run_graph(args.file, args.output, say, overwrite=args.overwrite, phases=args.phase, **options)
