"""The files of an export: the kernel and a material's tables, linked with the C in `templates`."""

import json
import os
import shlex
import shutil
import subprocess
import sys
from importlib.metadata import version
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import jinja2
import numpy as np

from np_material.adapters.compiled import statev
from np_material.adapters.compiled.check import check
from np_material.adapters.compiled.machine_code import processor
from np_material.adapters.compiled.material import Material
from np_material.adapters.compiled.workspace import Workspace, workspace
from np_material.constants import BOLTZMANN

FORMAT = 1  # of `SUMMARY`
LIBRARY, OBJECT, SUMMARY = "libnpumat.so", "npumat.o", "umat.json"
_TEXTS = "npumat.h", "abaqus.inp", "calculix.inp"
_SOURCES = "material.h", "umat.c", "mtest.c"
_HYPOTHESES = "3D", "AXIS", "PSTRAIN", "PSTRESS"  # MTest wants a function for each

_TEMPLATES = jinja2.Environment(
    loader=jinja2.FileSystemLoader(Path(__file__).with_name("templates")),
    undefined=jinja2.StrictUndefined,
    keep_trailing_newline=True,
)


def file_names(name: str) -> tuple[str, ...]:
    """What an export holds. CalculiX finds a library by the material's name."""
    return LIBRARY, f"lib{name}.so", OBJECT, *_TEXTS, SUMMARY


def compiler() -> list[str]:
    """The command that compiles C, once this machine is seen to be able to export."""
    if sys.platform != "linux":
        raise OSError("a UMAT can be exported only on Linux, and for Linux")
    for command in [os.environ["CC"]] if os.environ.get("CC") else ["cc", "gcc", "clang"]:
        if (words := shlex.split(command)) and (program := shutil.which(words[0])):
            return [str(Path(program).absolute()), *words[1:]]
    raise OSError("exporting needs a C compiler: install gcc, or name one in the variable CC")


def export(material: Material) -> dict[str, bytes]:
    """The content of each file, once the library has been checked against `points.update`."""
    cc, space = compiler(), workspace(material)
    summary = {
        "format": FORMAT,
        "version": version("np-material"),
        "name": material.name,
        "nstatv": space.nstatv,
        "stress_unit": material.stress_unit,
        "temperature": material.temperature,
        "processor": processor(),
        "state_variables": list(statev.PLOTTED),
        "statev_start": statev.ROW + 1,
    }
    with TemporaryDirectory(prefix="np-material-") as temporary:
        folder = Path(temporary)
        _write_sources(folder, material, space, summary)
        _link(folder, cc, material.name, [f"{name}.o" for name in space.routines])
        summary["stress_error"] = check(folder / LIBRARY, material, space.nstatv)
        (folder / SUMMARY).write_text(json.dumps(summary, indent=1) + "\n")
        shutil.copy(folder / LIBRARY, folder / f"lib{material.name}.so")
        return {name: (folder / name).read_bytes() for name in file_names(material.name)}


def _write_sources(
    folder: Path, material: Material, space: Workspace, summary: dict[str, Any]
) -> None:
    elastic = np.zeros((2, 1, 6, 6))
    for plane in (False, True):
        material.point(plane).pool.add_elastic_tangent(elastic[int(plane)], 1.0)
    reals = {"image": space.image, "steps": space.steps, "elastic": elastic}
    reals["residual"] = np.asarray(material.residual_stress, float)
    tables = reals | {name: values.astype(np.int64) for name, values in space.lists.items()}
    for name, values in tables.items():
        values.tofile(folder / name)
    for name, routine in space.routines.items():
        (folder / f"{name}.o").write_bytes(routine.code)

    arrhenius = material.arrhenius
    constants = {
        "unit": material.unit,
        "temperature": material.temperature,
        "activation": arrhenius.activation_energy / BOLTZMANN if arrhenius else 0,
        "reference_temperature": arrhenius.reference_temperature if arrhenius else 1,
    }
    integers = {
        "nstatv": space.nstatv,
        "format": statev.VERSION,
        "tag": statev.tag(material.model.network, space.nstatv),
        "attempts": space.steps.shape[1],
        "step_size": space.steps.shape[2],
        **{f"statev_{k}": getattr(statev, k) for k in ("FORMAT", "TAG", "STRAIN", "ROTATION")},
        **{f"at_{name}": position for name, position in space.at.items()},
    }
    context = summary | {
        "plotted": statev.PLOTTED,
        "scales_time": not material.model.needs_time,
        "integers": integers,
        "reals": {name: repr(float(value)) for name, value in constants.items()},
        "routines": space.routines,
        "tables": {k: ("double" if k in reals else "int64_t", x.size) for k, x in tables.items()},
    }
    for name in (*_TEXTS, *_SOURCES):
        (folder / name).write_text(_TEMPLATES.get_template(name).render(context), "utf-8")


def _link(folder: Path, cc: list[str], name: str, kernel: list[str]) -> None:
    aliases = [f"-Wl,--defsym,npumat_{kind}=umat_{name.lower()}_" for kind in _HYPOTHESES]
    library = ["-shared", "-fPIC", "-Wl,-z,defs,-z,noexecstack", *aliases, OBJECT, "mtest.c"]
    for arguments in (
        ["-std=gnu11", "-O2", "-fPIC", "-c", "umat.c"],
        ["-r", "-nostdlib", "umat.o", *kernel, "-o", OBJECT],
        [*library, "-o", LIBRARY, "-lm", "-pthread"],
    ):
        done = subprocess.run(
            [*cc, *arguments], cwd=folder, capture_output=True, text=True, errors="replace"
        )
        if done.returncode:
            raise OSError(f"{cc[0]} could not build the UMAT:\n{done.stderr.strip()[-2000:]}")
