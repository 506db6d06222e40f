"""Running part of a benchmark in fresh processes, by default each on one thread."""

import json
import os
import resource
import subprocess
import sys
from collections.abc import Callable
from pathlib import Path
from typing import Any

_CALL = """
import json, runpy, sys
from mpi4py import MPI
result = runpy.run_path(sys.argv[1])[sys.argv[2]](*json.loads(sys.argv[3]))
if MPI.COMM_WORLD.rank == 0:
    print(json.dumps(result))
"""


def on_ranks(ranks: int, function: Callable[..., Any], *arguments: Any, threads: int = 1) -> Any:
    """What a module's function returns on the first rank. It and the arguments must suit JSON."""
    call = function.__code__.co_filename, function.__name__, json.dumps(arguments)
    mpirun = Path(sys.executable).with_name("mpirun")
    output = subprocess.check_output(
        [mpirun, "-n", str(ranks), sys.executable, "-c", _CALL, *call],
        env={**os.environ, "NUMBA_NUM_THREADS": str(threads), "OPENBLAS_NUM_THREADS": "1"},
        timeout=7200,
    )
    return json.loads(output.splitlines()[-1])


def peak_memory() -> int:
    """The sum of the ranks' largest resident sizes so far, in bytes. Collective."""
    from mpi4py import MPI

    return 1024 * MPI.COMM_WORLD.allreduce(resource.getrusage(resource.RUSAGE_SELF).ru_maxrss)
