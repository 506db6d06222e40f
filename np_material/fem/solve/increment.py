"""What a solver reports after each increment."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np
from mpi4py import MPI

from np_material.arrays import Floats
from np_material.fem.material.snapshot import Snapshot
from np_material.fem.output.probes import Reading
from np_material.fem.parallel.agreement import total


@dataclass(frozen=True, eq=False)
class Increment:
    """The state of the whole body at one time; the same on all ranks.

    Attributes
    ----------
    number, step : int
        Both count from 1, and are 0 at time 0.
    time, temperature : float
        In s and K.
    iterations, cutbacks : int
        The linear solves that it took, those of failed attempts included, and the failed attempts.
    stress, strain : (3, 3) arrays
        Volume means of the first Piola–Kirchhoff stress in GPa, and of the small or Green strain.
    dissipation : float
        The cumulative volume mean, in GPa.
    grain_size, consumed : float
        The weighted mean of (grown volume)^(1/dim) in µm and the fraction of consumed grains, over
        the cells with grains.
    forces : {(boundary, axis): float}
        The total on the body in GPa·µm² (mN), for each displacement or symmetry plane of any step.
    displacements : {(boundary, axis): float}
        The mean over the nodes of the same boundaries, in µm.
    pressures : {boundary: float}
        In GPa.
    probes : {name: Reading}
    slip_strain, boundary_strain : (3, 3) arrays or None
        With the film model, the volume means of the two parts of the plastic strain.
    region_stress : {region: (3, 3) array}
        With several materials, the mean of `stress` in each one's region.
    curvature : (dim − 1,) array or None
        Of a layered box, along x and in 3D along y, in 1/µm; positive if its top is concave.
    mean_diameter, weighted_diameter : float
        The number-mean and the area-weighted equivalent diameter in µm, over the cells with grains.
    """

    number: int
    step: int
    time: float
    temperature: float
    iterations: int
    cutbacks: int
    stress: Floats
    strain: Floats
    dissipation: float
    grain_size: float
    consumed: float
    forces: dict[tuple[str, str], float]
    displacements: dict[tuple[str, str], float]
    pressures: dict[str, float]
    probes: dict[str, Reading]
    slip_strain: Floats | None = None
    boundary_strain: Floats | None = None
    region_stress: dict[str, Floats] = field(default_factory=dict)
    curvature: Floats | None = None
    mean_diameter: float = np.nan
    weighted_diameter: float = np.nan

    def __repr__(self) -> str:
        return f"Increment({self.number}, in step {self.step}, at {self.time:g} s)"


def volume_means(comm: MPI.Comm, snapshot: Snapshot, material_regions: list[str]) -> dict[str, Any]:
    """The means among the attributes of an `Increment`. Collective."""

    def mean(values: Floats, weight: Floats) -> Any:
        volume = total(comm, weight.sum())
        return total(comm, np.tensordot(weight, values, 2)) / volume if volume else np.nan

    weight, size = snapshot.weight, snapshot.grain_size
    grains = np.where(np.isnan(size), 0.0, weight)
    return {
        "stress": mean(snapshot.piola, weight),
        "region_stress": {
            name: mean(snapshot.piola, weight * (snapshot.material == k))
            for k, name in enumerate(material_regions if len(material_regions) > 1 else ())
        },
        "strain": mean(snapshot.strain, weight),
        **{name: mean(getattr(snapshot, name), weight) for name in snapshot.film_fields},
        "dissipation": float(mean(snapshot.dissipation, weight)),
        **{
            name: float(mean(np.nan_to_num(getattr(snapshot, name)), grains))
            for name in ("grain_size", "mean_diameter", "weighted_diameter")
        },
        "consumed": float(np.nan_to_num(mean(snapshot.consumed, grains))),
    }
