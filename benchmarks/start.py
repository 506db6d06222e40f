"""How soon the command answers, how soon a second run starts solving, and its time in output."""

import json
import subprocess
import sys
import time
from pathlib import Path
from tempfile import TemporaryDirectory

from benchmarks.report import report

BIN = Path(sys.executable).parent


def times_of(command: list[str | Path], word: str) -> tuple[float, float]:
    """The seconds until a line with `word` appears, and until the end; the least of three runs."""
    seen, ended = [], []
    for _ in range(3):
        start = time.perf_counter()
        with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as process:
            seen += [time.perf_counter() - start for line in process.stdout if word in line]
        ended.append(time.perf_counter() - start)
    return min(seen), min(ended)


def main() -> None:
    imports = "import mpi4py.MPI, dolfinx.fem.petsc, numba; print('done')"
    bare = times_of([sys.executable, "-c", imports], "done")[0]
    report("importing DOLFINx and numba, s", bare)
    report("--help, s", times_of([BIN / "np-material", "--help"], "usage")[0], "at once")
    with TemporaryDirectory() as folder:
        demo = BIN / "np-material", "demo", "film_with_hole", "-o", folder, "--overwrite"
        solving, whole = times_of([BIN / "mpirun", "-n", "2", *demo], "Solving")
        spent = json.loads((Path(folder) / "record.json").read_text("utf-8"))["seconds"]
    report("the demo on two ranks starts solving, s", solving, "at most 3")
    report("the same, against those imports", solving / bare)
    report("the whole demo, s", whole, "at most 120")
    report("output's part of the demo's run", spent["output"] / sum(spent.values()), "at most 0.2")


if __name__ == "__main__":
    main()
