"""The compiled UMAT, called from Fortran, against material points and closed forms."""

import numpy as np
import pytest
from exported import NAMES, call, exported, needs_fortran, save, voigt
from networks import EYE, cubic, cycle, random_network
from scipy.spatial.transform import Rotation

from np_material import Network, NetworkPlasticity
from np_material.adapters.compiled import statev
from np_material.adapters.compiled.check import plotted
from np_material.adapters.compiled.material import Material
from np_material.model import pool

pytestmark = [needs_fortran, pytest.mark.filterwarnings("ignore:the mean grain diameter")]


def strain_path(ntens):
    """(18, 3, 3): out to 3 %, and back past zero."""
    strain = cycle(1, peak=0.03)[:, 0] - EYE
    strain[:, :2, 2] *= ntens == 6
    strain[:, 2, :2] *= ntens == 6
    strain[:, 2, 2] *= ntens > 3
    strain *= 0.03 / abs(strain + strain.swapaxes(1, 2)).max() * 2
    return (strain + strain.swapaxes(1, 2)) / 2


def increments(strain, ntens=6):
    return np.diff(voigt(strain, ntens, 2), axis=0, prepend=0)


@pytest.mark.parametrize("ntens", [6, 4, 3])
@pytest.mark.parametrize("name", NAMES)
def test_a_path_with_reversal_and_heating(name, ntens):
    export, strain = exported(name), strain_path(ntens)
    material, heating = export.material, 80 * np.sin(np.arange(len(strain) + 1) / 5)
    temperature = material.temperature + heating
    found = call(export, increments(strain, ntens), 0.5, temperature[:-1], np.diff(temperature))

    point, unit = material.point(ntens == 3), material.unit
    for k, F in enumerate(EYE + strain):
        T, arrhenius = temperature[k + 1], material.arrhenius
        dt = arrhenius.prepare(point.pool, 0.5, T) if arrhenius else 0.5
        P, C = point.update([F], dt, heating=heating[k + 1], temperature=T)
        point.commit()
        tangent = voigt(np.moveaxis(voigt(C[0], ntens), -1, 0), ntens)
        assert abs(found.stress[k] / unit - voigt(P[0], ntens)).max() < 1e-10 * abs(P).max()
        assert abs(found.ddsdde[k] / unit - tangent).max() < 1e-7 * abs(C).max()
        assert found.sse[k] / unit == pytest.approx(point.helmholtz_energy[0], abs=1e-11)
        assert found.spd[k] / unit == pytest.approx(point.dissipation[0], abs=1e-11)
        assert found.statev[k, : statev.FORMAT] == pytest.approx(plotted(point), abs=1e-8)
    assert found.statev[-1, statev.ROW :] == pytest.approx(point.statev[0], abs=1e-9)
    assert point.dissipation[0] > 1e-3 and (found.pnewdt == 1e36).all()


def test_a_sheared_bicrystal():
    shear = 0.5 * np.outer(EYE[0], EYE[2])
    network = Network(3, [1, 1], [cubic()] * 2, [[0, 1]], [1], [shear], [0.1], [0])
    export = save(Material(NetworkPlasticity(network, regularization=1e-7), "BICRYSTAL"))
    found = call(export, [0, 0, 0, 0.01, 0.01, 0])
    plateau = 100 / 0.5
    slip = 0.01 - plateau / 76e3
    assert found.stress[0] == pytest.approx([0, 0, 0, 760, plateau, 0], abs=1e-5)
    assert found.sse[0] == pytest.approx((760**2 + plateau**2) / (2 * 76e3))
    assert found.spd[0] == pytest.approx(plateau * slip)
    grown = 1 + np.array([-2, 2]) * slip / 0.5
    diameters = np.cbrt(6 / np.pi * grown)
    expected = diameters.mean(), grown @ diameters / 2, 0, slip / np.sqrt(3), 0
    assert found.statev[0, : statev.FORMAT] == pytest.approx(expected)


def test_a_single_crystal_is_elastic():
    network = Network(3, [1], [cubic()], [], [], [], [], [])
    found = call(save(Material(NetworkPlasticity(network), "CRYSTAL")), [0.1, 0, 0, 0, 0, 0.1])
    assert found.stress[0] == pytest.approx([16930, 12250, 12250, 0, 0, 7600])


def test_the_fallback(monkeypatch):
    monkeypatch.setattr(pool, "EVALUATIONS", 3)
    model = NetworkPlasticity(random_network())
    strain, point = strain_path(6)[5], model.points(1)
    P = point.update([EYE + strain])[0][0]
    assert point.pool.records["retry"][0]
    found = call(save(Material(model, "FALLBACK")), voigt(strain, 6, 2))
    assert found.stress[0] == pytest.approx(1e3 * voigt(P), abs=1e-7)


@pytest.mark.parametrize("ntens", [6, 4, 3])
@pytest.mark.parametrize("name", ["BOWING", "COPPER"])
def test_the_network_turns_with_the_material(name, ntens):
    """Abaqus rotates STRAN by DROT before the call. The axis wanders, so that order matters."""
    export, strain = exported(name), strain_path(ntens)
    axes = np.random.default_rng(0).normal(size=(len(strain), 3)) * ([0, 0, 1] if ntens < 6 else 1)
    drot, R = Rotation.from_rotvec(0.8 * axes).as_matrix(), [EYE]
    for rotation in drot:
        R.append(rotation @ R[-1])
    R = np.array(R[1:])

    def turned(tensors, shear):
        return voigt(R @ tensors @ R.swapaxes(1, 2), ntens, shear)

    change = np.diff(strain, axis=0, prepend=0)
    still = call(export, increments(strain, ntens))
    arguments = {"drot": drot, "stran": turned(strain - change, 2), "F": R @ (EYE + strain)}
    found = call(export, turned(change, 2), **arguments)

    # Each unit stress of the host's components, as a tensor and then turned.
    units = np.array([np.outer(EYE[i], EYE[j]) for i in range(3) for j in range(3)])
    basis = np.einsum("nk,nij->kij", voigt(units, ntens), units)
    basis = np.maximum(basis, basis.swapaxes(1, 2))
    Q = np.stack([turned(tensor, 1) for tensor in basis], axis=-1)
    size = abs(still.stress).max()
    assert abs(found.stress - np.einsum("nij,nj->ni", Q, still.stress)).max() < 1e-10 * size
    tangent = Q @ still.ddsdde @ Q.swapaxes(1, 2)
    assert abs(found.ddsdde - tangent).max() < 1e-7 * abs(tangent).max()
    assert found.spd == pytest.approx(still.spd, abs=1e-10 * size)


def test_calculix_has_turned_the_strain_back_already():
    export, strain = exported("PAPER"), strain_path(6)[2]
    R = Rotation.from_rotvec([0.3, 0.2, 0.1]).as_matrix()
    dstran, arguments = voigt(strain, 6, 2), {"drot": R, "F": R @ (EYE + strain)}
    found = call(export, dstran, cmname="@ABAQUSNL_PAPER", **arguments)
    assert (found.stress == call(export, dstran).stress).all()
    assert "has not rotated the strain" in call(export, dstran, **arguments)


@pytest.mark.parametrize("name", ["PAPER", "COPPER"])
def test_the_energies_add_up_to_the_work(name):
    dstran = np.tile([5e-5, -2e-5, -2e-5, 4e-5, 0, 0], (400, 1))
    found = call(exported(name), dstran, dt=0.05)
    work = (found.stress.sum(axis=0) - found.stress[-1] / 2) @ dstran[0]
    assert found.sse[-1] + found.spd[-1] == pytest.approx(work, rel=0.01)
    assert found.spd[-1] > 0.3 * work
