"""np-material yield-surface"""

from argparse import ArgumentParser, Namespace

from np_material.cli.console import progress
from np_material.cli.options import add_case, add_output


def add_arguments(parser: ArgumentParser) -> None:
    add_case(parser)
    add_output(parser)


def main(args: Namespace) -> None:
    from np_material.case.commands.yield_surface import run_yield_surface

    with progress() as show:
        run_yield_surface(args.case, args.output, show, overwrite=args.overwrite)
