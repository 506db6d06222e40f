"""A layered box: its regions, their mean stresses, and its curvature against closed forms."""

import numpy as np
import pytest

from np_material.fem import Elastic, Material, Solver, Step, box_mesh

PINNED = {"origin": {"x": 0, "y": 0}, "x_corner": {"y": 0}}
TRIPOD = {"origin": {"x": 0, "y": 0, "z": 0}, "x_corner": {"y": 0, "z": 0}, "y_corner": {"z": 0}}


def cooled(size, cells, heights, laws, drop=100, cell=None, **options):
    layers = [{"name": name, "thickness": h} for name, h in zip("AB", heights, strict=True)]
    mesh = box_mesh(size, cells, cell, layers=layers)
    step = Step(1, 4, displacement=PINNED if len(size) == 1 else TRIPOD, temperature=500 - drop)
    materials = [Material(laws[0], "A"), Material(laws[1])]  # the second finds its own name
    model = "plane_stress" if len(size) == 1 else None
    return Solver(mesh, materials, step, model, temperature=500, **options).run()[-1]


def timoshenko(misfit, heights, moduli):
    """J. Opt. Soc. Am. 11 (1925) 233: the curvature of a bimetal strip."""
    m, n = heights[0] / heights[1], moduli[0] / moduli[1]
    stiffness = 3 * (1 + m) ** 2 + (1 + m * n) * (m**2 + 1 / (m * n))
    return 6 * misfit * (1 + m) ** 2 / (sum(heights) * stiffness)


@pytest.mark.parametrize("cell", ["quadrilateral", "triangle"])
def test_a_bimetal_strip_bends_as_timoshenko_found(cell):
    laws = Elastic.isotropic(200, 0.3, 2e-6), Elastic.isotropic(70, 0.35, 22e-6)
    end = cooled([60], [30], (1.0, 0.5), laws, cell=cell)
    assert end.curvature == pytest.approx([timoshenko(2e-3, (1.0, 0.5), (200, 70))], rel=1e-3)
    lower, upper = (end.region_stress[name][0, 0] for name in "AB")
    assert upper > 0 and 1.0 * lower + 0.5 * upper == pytest.approx(0, abs=1e-9)


def test_the_curvature_holds_when_the_strip_curls():
    laws = Elastic.isotropic(100, 0, 0), Elastic.isotropic(100, 0, 1e-5)
    end = cooled([200], [120], (0.1, 0.1), laws, kinematics="green")
    expected = timoshenko(1e-3, (0.1, 0.1), (1, 1))
    assert 200 * expected > 1.4  # radians, from end to end
    assert end.curvature == pytest.approx([expected], rel=0.005)


def test_a_film_on_a_wafer_bends_it_as_stoney_found():
    laws = Elastic.isotropic(130, 0.28, 2.6e-6), Elastic.isotropic(70, 0.35, 23e-6)
    end = cooled([4000, 3000], [5, 5], (100, 0.1), laws)
    stress = 70 / 0.65 * (23e-6 - 2.6e-6) * 100
    assert end.region_stress["B"].diagonal()[:2] == pytest.approx([stress] * 2, rel=0.005)
    stoney = 6 * stress * 0.1 / (130 / 0.72 * 100**2)
    assert end.curvature == pytest.approx([stoney] * 2, rel=0.005)


def test_layers_have_their_heights_and_share_a_region_by_name():
    stack = [("Cu", 1000, 2), ("Nb", 0.01, 3), ("Cu", 0.02, 1)]
    keys = "name", "thickness", "cells"
    mesh = box_mesh([5], [2], layers=[dict(zip(keys, layer, strict=True)) for layer in stack])
    heights = {name: np.unique(mesh.centres[c, 1].round(9)) for name, c in mesh.regions.items()}
    assert heights["Cu"] == pytest.approx([250, 750, 1000.02], abs=1e-8)
    assert heights["Nb"] == pytest.approx(1000 + np.array([1, 3, 5]) / 600, abs=1e-8)
    assert len(mesh.boundary("ymax")[1]) == 2 and len(mesh.boundary("xmin")[1]) == 6


@pytest.mark.parametrize(
    ("size", "layers", "cause"),
    [
        ([1, 1, 1], [{"name": "a", "thickness": 1}], "1 or 2 beside layers"),
        ([1], [], "one or more"),
        ([1], [{"name": "a", "thicknes": 1}], "did you mean 'thickness'"),
        ([1], [{"name": "a", "thickness": 0}], r"layers\[0\]: thickness = 0"),
        ([1], [{"name": "a", "thickness": 1, "cells": 0}], "cells = 0"),
        ([1], [{"thickness": 1}], "needs a name"),
    ],
)
def test_bad_layers_are_named(size, layers, cause):
    with pytest.raises(ValueError, match=cause):
        box_mesh(size, [1] * len(size), layers=layers)
