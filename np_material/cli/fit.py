"""np-material fit"""

from argparse import ArgumentParser, Namespace
from pathlib import Path

from np_material.cli.console import progress
from np_material.cli.options import add_case, add_output


def add_arguments(parser: ArgumentParser) -> None:
    add_case(parser)
    parser.add_argument(
        "data", type=Path, nargs="*", metavar="DATA.csv", help="one measured curve in each file"
    )
    add_output(parser)


def main(args: Namespace) -> None:
    from np_material.case.commands.fit import run_fit

    with progress() as show:
        run_fit(args.case, args.data, args.output, show, overwrite=args.overwrite)
