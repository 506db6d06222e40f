import numpy as np
import pytest
from scipy.optimize import brentq

C44 = 28.3


@pytest.mark.parametrize("rate", [1.0, 1e9])
@pytest.mark.parametrize("name", ["GB3", "GB25", "GB117", "GB40"])
def test_plateau(demo, name, rate):
    phi0, phi1, beta = demo.BOUNDARIES[name]
    speed = rate * 16e-9 / abs(beta)  # m/s
    history = demo.shear_test(name, rate)
    tau = history.stress[:, 0, 1]
    assert tau[-50:] == pytest.approx((phi0 + phi1 * speed) / abs(beta), rel=1e-5, abs=1e-7)


def test_bowing_carries_the_strength_of_gb4(demo):
    length = 144 ** (1 / 3)  # nm
    area = 9 / length**2

    def excess(v):
        h = 16 * v / length
        x = h * area / 10
        bowed = (area / 2 * np.hypot(1, x) + 10 / (2 * h) * np.arcsinh(x)) / 2
        kappa = area * (0.5 - v) / (bowed * 10)
        return 1.4 * C44 * (0.25 - 1.4 * v) - 0.1 - 0.65 / kappa * (h / kappa) ** 0.03

    tau = C44 * (0.25 - 1.4 * brentq(excess, 1e-6, 0.4))
    assert demo.shear_test("GB4", 1.0).stress[-1, 0, 1] == pytest.approx(tau, 1e-5)
    assert tau > 50 * 0.1 / 1.4
