"""Warnings about cases that can run, but that hardly mean what their authors did."""

import math
import warnings
from collections.abc import Iterable, Sequence

from np_material.case.build.materials import orientation
from np_material.case.build.ramps import Ramp
from np_material.case.schema.case import Case
from np_material.case.schema.material import MaterialTable
from np_material.model.network import Network

_LARGEST_STRESS = 50.0  # GPa; no metal carries this
_LARGEST_STRAIN = 1.0


def warn_of_doubts(
    case: Case, ramps: Sequence[Ramp], networks: Iterable[Network | None], size: float = math.inf
) -> None:
    """Warn of loads that look like a slip of units, or that a 2D network cannot answer.

    `size` is the diagonal of the box around the mesh, in µm.
    """
    if (travel := max(_largest(ramp.displacement) for ramp in ramps)) >= size:
        _warn(
            f"a displacement is {travel:g} µm, on a mesh {size:.3g} µm across: "
            f'a bare length is in µm; or write "{travel:g} nm", or check the unit of the mesh'
        )
    stress = max(_largest(ramp.stress, ramp.traction, ramp.pressure) for ramp in ramps)
    if stress >= _LARGEST_STRESS:
        _warn(f'a load is {stress:g} GPa: a bare stress is in GPa; or write "{stress:g} MPa"')
    if (strain := max(_largest(ramp.strain) for ramp in ramps)) >= _LARGEST_STRAIN:
        _warn(f'a strain is {100 * strain:g} %: a bare strain is a ratio; or write "{strain:g} %"')
    flat = any(
        network is not None and network.dim == 2 and _shears_in_xy(material)
        for material, network in zip(case.material, networks, strict=False)
    )
    if flat and (load := next(filter(None, (_beyond_2d(case, ramp) for ramp in ramps)), None)):
        _warn(
            f"a 2D network shears only in the x–y plane, so {load} hardly moves its boundaries; "
            "use a 3D one (dim = 3), which plane stress accepts too"
        )


def _shears_in_xy(material: MaterialTable) -> bool:
    """Whether a 2D network of this material has no other plastic strain. Slip can thin a film."""
    turn = orientation(material)
    return not material.slips and (turn is None or abs(turn.as_matrix()[2, 2]) > 0.999)


def _largest(*loads: dict) -> float:
    return max((abs(value) for targets in loads for value in targets.values()), default=0.0)


def _beyond_2d(case: Case, ramp: Ramp) -> str | None:
    loaded = {name: value for name, value in (ramp.strain | ramp.stress).items() if value}
    if loaded.keys() == {"xx", "yy"} and loaded["xx"] == loaded["yy"]:
        return "an equibiaxial load"
    if loaded and all("z" in name for name in loaded):
        return "an out-of-plane load"
    if case.mesh and case.mesh.model in (None, "3d") and _largest(ramp.pressure):
        return "the equibiaxial stress of a bulge test"
    driven = loaded or _largest(ramp.displacement, ramp.traction, ramp.pressure)
    held = case.mesh or ramp.strain.keys() >= {"xx", "yy"}
    if ramp.temperature != case.initial.temperature and held and not driven:
        return "the equibiaxial stress of a thermal cycle"
    return None


def _warn(message: str) -> None:
    warnings.warn(message, stacklevel=1)
