"""np-material export"""

from argparse import ArgumentParser, Namespace

from np_material.cli.options import add_case, add_output


def add_arguments(parser: ArgumentParser) -> None:
    add_case(parser)
    add_output(parser)
    parser.add_argument(
        "--stress-unit",
        default="MPa",
        metavar="UNIT",
        help="the host's: Pa, kPa, MPa (default), GPa, psi or ksi",
    )
    parser.add_argument("--name", help="of the material in the host; by default that of DIR")


def main(args: Namespace) -> None:
    from np_material.case.commands.export import run_export

    run_export(args.case, args.output, args.stress_unit, args.name, overwrite=args.overwrite)
