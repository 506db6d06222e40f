"""Run the named benchmarks, or all, each in a process of its own."""

import subprocess
import sys

NAMES = (
    "material",
    "film_material",
    "robustness",
    "film_robustness",
    "taylor",
    "umat",
    "driver",
    "maps",
    "start",
    "film",
    "linear",
    "multigrid",
    "scale",
)

if __name__ == "__main__":
    print("figure | value | target", flush=True)
    commands = ([sys.executable, "-m", f"benchmarks.{name}"] for name in sys.argv[1:] or NAMES)
    sys.exit(max(abs(subprocess.call(command)) for command in commands))
