"""The shipped demos.

A demo is a folder with a README.md, and either a script `demo.py`, or a `case.toml` with an
`analysis.py` that draws `<name>.png` from its results. Each script has a function `main(folder)`.
"""

import logging
import re
import runpy
import shutil
import tempfile
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from np_material.case.mpirun import from_first, is_first_rank, on_first, require_dolfinx, together
from np_material.case.results.claim import Outputs, check_free, claim, locked, recorded, run_outputs
from np_material.case.schema.read import load_case
from np_material.case.schema.table import Progress
from np_material.errors import suggestion

_PACKAGE = Path(__file__).resolve().parents[2]
_SHIPPED = _PACKAGE / "_shipped" if (_PACKAGE / "_shipped").is_dir() else _PACKAGE.parent
_DEMOS = _SHIPPED / "fem_demos"
_MESHES = "../../meshes/"

_log = logging.getLogger(__name__)


def demo_titles() -> dict[str, str]:
    """The name of each demo, and the first line of its README."""
    return {
        readme.parent.name: readme.read_text("utf-8").partition("\n")[0].lstrip("# ")
        for readme in sorted(_DEMOS.glob("*/README.md"))
    }


def run_demo(
    name: str,
    folder: Path,
    progress: Progress,
    *,
    overwrite: bool = False,
    microstructure: Path | None = None,
    phases: Sequence[str] = (),
    reading: Mapping[str, Any] | None = None,
) -> None:
    """Copy a demo into `folder`, and run it there. Under mpirun, call it on all ranks.

    A `microstructure` file and `phases` take the place of those of the case's film. `reading` has
    options of `read_microstructure`.
    """
    if name not in demo_titles():
        raise ValueError(f"there is no demo {name!r}; {suggestion(name, demo_titles())}")
    source = _DEMOS / name
    if folder.resolve().is_relative_to(_DEMOS):
        raise ValueError(f"{folder} lies among the shipped demos; choose another folder")
    with together():
        if (source / "case.toml").is_file():
            from np_material.case.commands.run import run

            if load_case(source / "case.toml").mesh:
                require_dolfinx(f"the demo {name}")
            on_first(_copy_case, source, folder, overwrite, microstructure, phases, reading)
            run(folder / "case.toml", folder, progress, overwrite=overwrite)
            on_first(_analyse, source, folder)
            _log.info("The picture is %s", folder / f"{name}.png")
        elif microstructure or phases:
            cases = ", ".join(case.parent.name for case in sorted(_DEMOS.glob("*/case.toml")))
            raise ValueError(f"{name} has its own grains; --microstructure and --phase fit {cases}")
        else:
            _run_script_demo(source, folder, overwrite)


def _run_script_demo(source: Path, folder: Path, overwrite: bool) -> None:
    files = _files(source)
    uses_fem = re.search(rb"(?m)^\s*(from|import) .*\b(dolfinx|fem)\b", files["demo.py"])
    if uses_fem:
        require_dolfinx(f"the demo {source.name}")
    on_first(check_free, folder, Outputs("demo", list(files)), overwrite)
    # Only the script knows what it writes, so it runs where it can replace nothing.
    scratch = from_first(_scratch_folder, folder)
    try:
        if uses_fem:
            _run_script(source / "demo.py", scratch)
        else:
            on_first(_run_script, source / "demo.py", scratch)
        on_first(lambda: _copy_out(files | _files(scratch), folder, overwrite))
    finally:
        if is_first_rank():
            shutil.rmtree(scratch)
    _log.info("Results are in %s", folder)


def _scratch_folder(folder: Path) -> Path:
    """Inside the result folder, since all ranks must see it."""
    with locked(folder):
        return Path(tempfile.mkdtemp(prefix=".demo-", dir=folder))


def _files(source: Path) -> dict[str, bytes]:
    return {path.name: path.read_bytes() for path in source.iterdir() if path.is_file()}


def _copy_case(
    source: Path,
    folder: Path,
    overwrite: bool,
    microstructure: Path | None,
    phases: Sequence[str],
    reading: Mapping[str, Any] | None,
) -> None:
    """The copy has its mesh beside it, so that it runs anywhere."""
    files = _files(source)
    text = (source / "case.toml").read_text("utf-8")
    if microstructure or phases:
        from np_material.case.build.first_material import with_film

        text = with_film(text, source, microstructure, phases, reading)
    for mesh in re.findall(f'{re.escape(_MESHES)}([^"]+)', text):
        files[mesh] = (_SHIPPED / "meshes" / mesh).read_bytes()
    files["case.toml"] = text.replace(f'"{_MESHES}', '"').encode()
    check_free(folder, Outputs("demo", [*files, f"{source.name}.png"]), overwrite)
    check_free(folder, run_outputs(load_case(source / "case.toml")), overwrite)
    _copy_out(files, folder, overwrite, [microstructure] if microstructure else [])


def _copy_out(
    files: dict[str, bytes], folder: Path, overwrite: bool, inputs: Sequence[Path] = ()
) -> None:
    with claim(folder, Outputs("demo", list(files)), overwrite, inputs):
        for name, content in files.items():
            (folder / name).write_bytes(content)


def _analyse(source: Path, folder: Path) -> None:
    with locked(folder), recorded(folder, Outputs("demo", [f"{source.name}.png"])):
        _run_script(source / "analysis.py", folder)


def _run_script(script: Path, folder: Path) -> None:
    runpy.run_path(str(script))["main"](folder)
