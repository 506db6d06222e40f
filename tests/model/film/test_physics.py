"""The film model's tangent, invariances and energy balance."""

from dataclasses import replace

import numpy as np
import pytest
from model.film.samples import NAMES, law
from networks import EYE, cycle, follow
from scipy.spatial.transform import Rotation

from np_material import NetworkPlasticity, Slip
from np_material.crystal import mandel

RATE = {"dt": 2.0, "temperature": 320.0}


@pytest.mark.parametrize(
    ("plane_stress", "kinematics"), [(False, "small"), (True, "small"), (False, "green")]
)
@pytest.mark.parametrize("name", NAMES)
def test_the_tangent_is_the_symmetric_derivative(name, plane_stress, kinematics):
    points = law(name, kinematics=kinematics).points(2, plane_stress)
    for k, F in enumerate(cycle(2, peak=0.06, steps=3)):
        options = {**RATE, "heating": 5.0 * k}
        _, C = points.update(F, **options)
        np.testing.assert_allclose(C, C.transpose(0, 3, 4, 1, 2), atol=1e-7)
        direction = np.random.default_rng(k).normal(size=(3, 3))
        high, low = (points.update(F + h * direction, **options)[0] for h in (1e-7, -1e-7))
        np.testing.assert_allclose((high - low) / 2e-7, np.tensordot(C, direction), atol=0.02)
        follow(points, [F], **options)


@pytest.mark.parametrize("name", NAMES)
def test_rotating_renumbering_and_reversing_change_nothing(name):
    model, rng = law(name), np.random.default_rng(1)
    turn = Rotation.random(None, rng)
    net, order, R = model.network.rotated(turn), rng.permutation(12), turn.as_matrix()
    flip = rng.random(len(net.edges)) < 0.5
    by_grain = ("volume", "stiffness", "energy", "expansion", "orientation", "phase")
    other = replace(
        net,
        **{field: getattr(net, field)[order] for field in by_grain},
        edges=np.argsort(order)[np.where(flip[:, None], net.edges[:, ::-1], net.edges)],
        shear=np.where(flip[:, None, None], -net.shear, net.shear),
    )
    first, second, path = model.points(2), replace(model, network=other).points(2), cycle(2, 0.03)
    expected = R @ follow(first, path, **RATE, heating=20.0) @ R.T
    found = follow(second, R @ path @ R.T, **RATE, heating=20.0)
    np.testing.assert_allclose(found, expected, atol=1e-7)
    np.testing.assert_allclose(second.grown_volume, first.grown_volume[:, order], atol=1e-7)
    np.testing.assert_allclose(second.accumulated_slip, first.accumulated_slip[:, order], atol=1e-7)


@pytest.mark.parametrize("name", NAMES)
def test_work_is_stored_or_dissipated(name):
    points, path = law(name).points(2), cycle(2, peak=0.03, steps=300)
    stress = follow(points, path, dt=0.05, temperature=320.0)
    strain = np.diff(path, axis=0, prepend=[[EYE] * 2])
    work = np.einsum("tnij,tnij->n", stress - np.diff(stress, axis=0, prepend=0) / 2, strain)
    np.testing.assert_allclose(points.helmholtz_energy + points.dissipation, work, rtol=5e-3)


def test_an_anneal_dissipates_the_boundary_energy_that_it_releases():
    point, dissipation = law("growth").points(1), []
    for _ in range(200):
        follow(point, [[EYE]], dt=0.02, temperature=520.0)
        dissipation.append(point.dissipation[0])
    assert point.consumed.sum() >= 2
    assert (np.diff(dissipation) >= 0).all()
    assert point.helmholtz_energy[0] == pytest.approx(-dissipation[-1], rel=0.01)


@pytest.mark.parametrize("name", NAMES)
def test_the_strain_is_the_sum_of_its_parts(name):
    model = law(name)
    points, net = model.points(2, plane_stress=True), model.network
    follow(points, cycle(2, peak=0.02, steps=40)[:40], dt=0.2, heating=30.0)
    weight = points.grown_volume
    np.testing.assert_allclose(
        np.einsum("ng,ngij->nij", weight, points.grain_stress), points.stress, atol=1e-12
    )
    elastic = np.einsum("ng,ngij->nij", weight, points.grain_deformation - EYE)
    parts = elastic + points.boundary_strain + points.slip_strain
    # Boundaries that move leave the grains' misfit behind, which the last increments did not see.
    np.testing.assert_allclose(parts, points.strain, atol=2e-4 if model.slip else 1e-10)
    assert np.trace(points.slip_strain, axis1=1, axis2=2) == pytest.approx(0, abs=1e-10)
    swept = np.tensordot(points.h * net.area / net.volume.sum(), net.shear, 1)
    np.testing.assert_allclose(
        points.boundary_strain, (swept + swept.swapaxes(1, 2)) / 2, atol=1e-14
    )
    assert model.slip or not points.slip_strain.any()
    if name in ("whole", "phases"):
        assert min(abs(points.slip_strain).max(), abs(points.boundary_strain).max()) > 1e-4


@pytest.mark.parametrize("name", NAMES)
def test_stress_control_retraces_strain_control(name):
    by_strain, by_stress = law(name).points(1), law(name).points(1)
    out = np.empty((1, 6)), np.empty((1, 6, 6))
    for F in cycle(1, peak=0.02):
        follow(by_strain, [F], **RATE)
        by_stress.pool.solve(by_strain.pool.stress, *out, 2.0, 0.0, [True] * 6, 320.0)
        by_stress.commit()
        np.testing.assert_allclose(by_stress.strain, by_strain.strain, atol=1e-5)


def test_the_elastic_stiffness_lies_between_its_bounds():
    net = law("slip").network
    C, w = mandel.to_matrix(net.stiffness), net.volume / net.volume.sum()
    found = {}
    for interaction in ("uniform", "self_consistent", "taylor"):
        point = NetworkPlasticity(net, slip=Slip(1.0, interaction=interaction)).points(1)
        found[interaction] = mandel.to_matrix(point.stiffness[0])
        np.testing.assert_allclose(point.update([EYE + 1e-5], 1.0)[1], point.stiffness, atol=1e-8)
    assert found["taylor"] == pytest.approx(np.tensordot(w, C, 1))
    assert found["uniform"] == pytest.approx(np.linalg.inv(np.tensordot(w, np.linalg.inv(C), 1)))
    for low, high in (("uniform", "self_consistent"), ("self_consistent", "taylor")):
        assert np.linalg.eigvalsh(found[high] - found[low]).min() > -1e-9


@pytest.mark.parametrize("name", ["resweep", "whole"])
def test_a_residual_stress_is_the_stress_at_zero_strain(name):
    residual = np.array([0.02, 0.01, 0, 0, 0, 0.005])
    pool = law(name, boundary_energy=0.0).pool(1, initial_stress=residual)
    assert not pool.get_state(0, 1).any()
    pool.set_state(0, 1, 0 * pool.get_state(0, 1))
    stress = np.empty((1, 6))
    pool.solve(np.zeros((1, 6)), stress, np.empty((1, 6, 6)), 1e-6)
    assert stress[0] == pytest.approx(residual, abs=1e-9)
