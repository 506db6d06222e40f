"""The time and the temperature reach the film model through each adapter."""

import numpy as np
import pytest
from laws import film

from np_material.adapters import ExternalOperatorMaterial, FElupeMaterial, umat

F = np.diag([1.006, 1, 0.996])


def external_operator(model, **conditions):
    material = ExternalOperatorMaterial(model, dt=10)
    material((0,))(F[None, None])  # a change of temperature alone must count
    vars(material).update(conditions)
    return material((0,))(F[None, None])[0]


def felupe(model, **conditions):
    material = FElupeMaterial(model, dt=10, **conditions)
    return material.gradient([F[..., None, None], material.x[1][:, None, None]])[0].flat[0]


def abaqus(model, **conditions):
    return umat(model, np.zeros(6), [0.006, 0, -0.004, 0, 0, 0], dtime=10, **conditions).stress[0]


@pytest.mark.parametrize("adapter", [external_operator, felupe, abaqus])
def test_an_adapter_passes_the_temperature(adapter):
    model, hot = film(12, grain_size=0.03), {"temperature": 600, "heating": 20}
    stress = model.points(1).update([F], 10, **hot)[0][0, 0, 0]
    assert stress < 0.8 * model.points(1).update([F], 10, heating=20)[0][0, 0, 0]
    assert adapter(model, **hot) == pytest.approx(stress, rel=1e-7)


def test_a_step_of_no_length_is_elastic():
    result = umat(film(12), np.zeros(6), [1e-3, 0, 0, 0, 0, 0], dtime=0)
    assert result.stress == pytest.approx(1e-3 * result.ddsdde[:, 0], abs=1e-8)
