"""From [[material]] tables to networks and laws."""

from dataclasses import replace

import numpy as np
from scipy.spatial.transform import Rotation

from np_material.arrays import Floats
from np_material.case.build import microstructure as grains
from np_material.case.build.film import film_options
from np_material.case.schema.case import Case
from np_material.case.schema.material import MaterialTable, OrientationTable, PowerTable
from np_material.case.schema.read import blame
from np_material.case.schema.steps import COMPONENTS, StressTable
from np_material.crystal.mandel import PAIRS
from np_material.microstructure.graph import Microstructure, with_phases
from np_material.model.assembly import resolve_phases
from np_material.model.hardening import BowingHardening, Hardening, PowerHardening
from np_material.model.network import Network
from np_material.model.plasticity import NetworkPlasticity
from np_material.model.presets.build import pinning_modulus, warn_of_size
from np_material.model.presets.library import find_metal
from np_material.point.fitting.parameters import scaled


def build_model(case: Case) -> NetworkPlasticity:
    """The law of a case's only material."""
    return build_point(case)[0]


def build_point(case: Case) -> tuple[NetworkPlasticity, Microstructure]:
    """That law, and its grains."""
    if len(case.material) > 1 or case.material[0].elastic or case.material[0].window:
        raise ValueError(f"{case.path}: this needs a single [[material]], with one network")
    material = case.material[0]
    with blame(f"{case.path}: material 1"):
        micro = microstructure(material)
        return build_law(case, material, build_network(case, material, micro)), micro


def build_law(case: Case, material: MaterialTable, network: Network) -> NetworkPlasticity:
    """A material's law on one of its networks."""
    if material.preset:
        warn_of_size(network)
    return NetworkPlasticity(
        network,
        hardening=_hardening(material, network),
        regrowth=material.regrowth,
        regularization=material.regularization,
        tangent=material.tangent,
        kinematics=case.solver.kinematics,
        **film_options(material),
    )


def microstructure(material: MaterialTable, realization: int = 0) -> Microstructure:
    """Read or generate a material's grains."""
    if material.network:
        return material.network.microstructure()
    assert material.microstructure is not None
    return grains.build_microstructure(material.microstructure, realization)


def labelled(material: MaterialTable, micro: Microstructure) -> Microstructure:
    """A material's grains, with the phases that it gives them."""
    return with_phases(micro, resolve_phases(micro, grains.build_phases(material.phase)))


def orientation(material: MaterialTable) -> Rotation | None:
    """From the frame of a material's microstructure to that of the sample."""
    if (given := material.orientation) is None:
        return None
    if isinstance(given, OrientationTable):
        first, second = {"x": (90, 90), "y": (0, -90), "z": (0, 0)}[given.normal]
        given = [first, second, given.angle]
    return Rotation.from_euler("ZXZ", given if isinstance(given, list) else [given, 0, 0], True)


def build_network(case: Case, material: MaterialTable, micro: Microstructure) -> Network:
    """The network of a material's grains, as it lies in the sample."""
    network, turn = unturned_network(case, material, micro), orientation(material)
    return network if turn is None else network.rotated(turn)


def unturned_network(case: Case, material: MaterialTable, micro: Microstructure) -> Network:
    """That of its grains, or of a window of them, with its scales and energies, in their frame."""
    network = grains.build_network(micro, material.phase, material.rule, material.preset)
    network = scaled(network, material.phi0_scale, material.phi1_scale, material.stiffness_scale)
    if material.energy is not None:
        if len(material.energy) != len(network.volume):
            raise ValueError(
                f"energy has {len(material.energy)} values, but there are "
                f"{len(network.volume)} grains"
            )
        network = replace(network, energy=network.energy + material.energy)
    if material.surface_energy:
        network = replace(network, energy=network.energy + _surface_energy(case, material, micro))
    return network


def stress_tensor(table: StressTable) -> Floats:
    """A stress as a (3, 3) array, with unlisted components 0."""
    tensor = np.zeros((3, 3))
    for name, (i, j) in zip(COMPONENTS, PAIRS, strict=True):
        tensor[i, j] = tensor[j, i] = getattr(table, name) or 0.0
    return tensor


def _hardening(material: MaterialTable, network: Network) -> Hardening | None:
    if material.hardening is None:
        return None
    law = PowerHardening if isinstance(material.hardening, PowerTable) else BowingHardening
    constants = material.hardening.model_dump(exclude={"law"})
    if material.preset and constants.get("modulus", 0) is None:
        constants["modulus"] = pinning_modulus(find_metal(material.preset), network)
    return law(**constants)


def _surface_energy(case: Case, material: MaterialTable, micro: Microstructure) -> Floats:
    from np_material.fem.material.surface_energy import surface_energy

    table = material.surface_energy
    assert table is not None
    thickness = table.thickness
    if thickness is None:
        if not case.mesh or "thickness" not in case.mesh.model_fields_set:
            raise ValueError("surface_energy needs the film's thickness")
        thickness = case.mesh.thickness
    phases = grains.build_phases(material.phase)
    with blame("surface_energy"):
        return surface_energy(micro, thickness, table.surface, table.interface, phases)
