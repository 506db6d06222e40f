"""np-material demo"""

from argparse import ArgumentParser, Namespace
from pathlib import Path

from np_material.cli.console import progress, say
from np_material.cli.options import add_output, add_reading, reading_options

ON_ALL_RANKS = True


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument("name", nargs="?", metavar="NAME", help="without it, the demos are listed")
    add_output(parser, required=False)
    film = parser.add_argument_group("your own film")
    film.add_argument(
        "--microstructure", type=Path, metavar="FILE", help="an EBSD map, or another grain file"
    )
    film.add_argument(
        "--phase",
        nargs="+",
        default=(),
        metavar="NAME",
        help="for all phases, or one for each; by default what FILE names",
    )
    add_reading(parser)


def main(args: Namespace) -> None:
    from np_material.case.commands.demo import demo_titles, run_demo

    reading = reading_options(args)
    if reading and not args.microstructure:
        raise ValueError(f"--{next(iter(reading)).replace('_', '-')} needs --microstructure")
    if args.name is None:
        titles = demo_titles()
        if args.microstructure or args.phase or args.output:
            raise ValueError(f"name the demo first, before any option: one of {', '.join(titles)}")
        for name, title in titles.items():
            say(f"{name:{max(map(len, titles))}}  {title}")
        return
    if args.output is None:
        raise ValueError(f"a demo needs a folder: np-material demo {args.name} -o DIR")
    with progress() as show:
        run_demo(
            args.name,
            args.output,
            show,
            overwrite=args.overwrite,
            microstructure=args.microstructure,
            phases=args.phase,
            reading=reading,
        )
