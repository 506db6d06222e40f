"""The command line: arguments, progress and exit status.

A command is a module here with `add_arguments(parser)` and `main(args)`. It imports what is slow
inside `main`, so that `--help` answers at once. Under mpirun, `main` runs on the first rank only,
unless the module sets `ON_ALL_RANKS = True`.
"""

import argparse
import gc
import os
import signal
import sys
from collections.abc import Sequence
from importlib import import_module
from typing import Any, NoReturn

from np_material.case.mpirun import on_stop_signals
from np_material.cli.console import complain, is_first_rank, reporting
from np_material.errors import ConvergenceError, suggestion

COMMANDS = {
    "run": "run a case file, on a mesh or at one material point",
    "demo": "list the shipped demos, or copy one out and run it",
    "graph": "describe, draw and export a microstructure",
    "yield-surface": "draw the yield surface of a case's material",
    "fit": "fit a case's material to measured curves",
    "export": "compile a case's material into a UMAT for Abaqus, CalculiX or MTest",
}
DONE, FAILED, BAD_INPUT = 0, 1, 2


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        raise ValueError(f"{message}\nSee: {self.prog} --help")

    def print_help(self, file: Any = None) -> None:
        if is_first_rank():
            super().print_help(file)


def parser() -> argparse.ArgumentParser:
    """The parser of all commands."""
    top = _Parser(
        prog="np-material",
        description="Grain boundary network plasticity, at a material point or on a mesh.",
        epilog="Exit status: 0 done, 1 not finished (results so far are kept), 2 bad input.",
    )
    top.add_argument("--version", action="store_true", help="print the version")
    commands = top.add_subparsers(title="commands", metavar="COMMAND")
    for name, summary in COMMANDS.items():
        module = import_module(f"{__name__}.{name.replace('-', '_')}")
        command = commands.add_parser(name, help=summary, description=summary, allow_abbrev=False)
        module.add_arguments(command)
        command.set_defaults(module=module)
    return top


def main(argv: Sequence[str] | None = None) -> int:
    """Run a command, and return its exit status."""
    _tune_process()
    try:
        with reporting(), on_stop_signals(signal.default_int_handler):
            _dispatch(list(sys.argv[1:] if argv is None else argv))
    except ValueError as error:
        complain(f"error: {error}")
        return BAD_INPUT
    except (ConvergenceError, InterruptedError) as error:
        complain(f"stopped: {error}")
        return FAILED
    except OSError as error:
        cause = f"{error.filename}: {error.strerror}" if error.filename else error.strerror
        complain("\n".join([f"error: {cause or error}", *getattr(error, "__notes__", ())]))
        return FAILED
    except MemoryError:
        complain("error: out of memory")
        return FAILED
    except KeyboardInterrupt:
        complain("stopped: interrupted")
        return FAILED
    return DONE


def _tune_process() -> None:
    """Settings that count only if they are made before the libraries load."""
    # The kernel has its own threads, and those of BLAS would only compete with it and with MPI.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    # PETSc would take SIGTERM, or a reader that closes our output, for a crash.
    if "no_signal_handler" not in (options := os.environ.get("PETSC_OPTIONS", "")):
        os.environ["PETSC_OPTIONS"] = f"-no_signal_handler {options}"
    gc.set_threshold(20_000)  # the default spends a seventh of the start-up on searching imports


def _dispatch(words: list[str]) -> None:
    if words and not words[0].startswith("-") and words[0] not in COMMANDS:
        meant = f"did you mean 'run {words[0]}'?" if words[0].endswith(".toml") else None
        raise ValueError(f"unknown command {words[0]!r}; {meant or suggestion(words[0], COMMANDS)}")
    args = parser().parse_args(words or ["--help"])
    if args.version:
        from importlib.metadata import version

        print(f"np-material {version('np-material')}")
    elif is_first_rank() or getattr(args.module, "ON_ALL_RANKS", False):
        args.module.main(args)
