"""np-material run"""

from argparse import ArgumentParser, Namespace

from np_material.cli.console import progress
from np_material.cli.options import add_case, add_output

ON_ALL_RANKS = True


def add_arguments(parser: ArgumentParser) -> None:
    add_case(parser)
    add_output(parser)
    parser.add_argument(
        "--restart",
        action="store_true",
        help="continue from DIR's checkpoint; the case may have gained steps",
    )


def main(args: Namespace) -> None:
    from np_material.case.commands.run import run

    with progress() as show:
        run(args.case, args.output, show, restart=args.restart, overwrite=args.overwrite)
