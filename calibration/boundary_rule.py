"""Fit the constants of `rule="atomistic"`, and find its errors on left-out misorientations.

    python -m calibration.boundary_rule FOLDER [--picture FILE]

FOLDER holds the three tables of `benchmarks.boundaries`, and nickel_300K.csv with the columns
GB_index, beta and phi0_GPa. docs/reference/boundaries.md says where they come from.
"""

import argparse
from pathlib import Path
from typing import NamedTuple

import numpy as np
from scipy.optimize import least_squares

from benchmarks import boundaries as olmsted
from np_material import Network
from np_material.arrays import Floats, Integers
from np_material.crystal.phases import BUILT_IN
from np_material.files.table import read_table
from np_material.model.rules import atomistic, estimates
from np_material.model.rules.boundaries import Boundaries
from np_material.plot.style import figure, save


class Survey(NamedTuple):
    """The boundaries that have values at 300 K."""

    row: Integers  # among all 388
    misorientation: Floats  # a label
    descriptors: atomistic.Descriptors
    frank_bilby: Floats
    beta: Floats
    phi0: Floats  # GPa


def read(folder: Path) -> Survey:
    """The values of nickel_300K.csv, each with its boundary's geometry."""
    table = read_table(folder / "nickel_300K.csv")
    row = table.numbers("GB_index").astype(int) - 1
    boundaries = Boundaries(olmsted.read(folder).micro, {0: BUILT_IN["Ni"]})
    return Survey(
        row,
        read_table(folder / "olmsted_xtal_info.csv").numbers("Misorientation_Index")[row],
        atomistic.Descriptors(*(column[row] for column in atomistic.describe(boundaries))),
        estimates.frank_bilby(boundaries)[0][row],
        table.numbers("beta"),
        table.numbers("phi0_GPa"),
    )


def predict(survey: Survey, shear: Floats, threshold: Floats) -> tuple[Floats, Floats]:
    """β and φ0 with the given constants."""
    beta = survey.frank_bilby * atomistic.shear_fraction(survey.descriptors, shear)
    return beta, np.exp(atomistic.threshold_terms(survey.descriptors) @ threshold)


def fit(survey: Survey, used: np.ndarray) -> tuple[Floats, Floats]:
    """The constants of shear and threshold. The losses are robust, since the data have outliers."""

    def shear_misses(constants: Floats) -> Floats:
        beta = survey.frank_bilby * atomistic.shear_fraction(survey.descriptors, constants)
        return (beta - survey.beta)[used]

    terms, wanted = atomistic.threshold_terms(survey.descriptors)[used], np.log(survey.phi0[used])
    shear = least_squares(shear_misses, np.zeros(2), loss="soft_l1", f_scale=0.05)
    start = np.linalg.lstsq(terms, wanted)[0]
    threshold = least_squares(
        lambda constants: terms @ constants - wanted, start, loss="soft_l1", f_scale=0.3
    )
    return shear.x, threshold.x


def left_out(survey: Survey) -> tuple[Floats, Floats]:
    """β and φ0 of each boundary, from a fit without any boundary of its misorientation."""
    found = np.empty((2, len(survey.row)))
    for label in np.unique(survey.misorientation):
        own = survey.misorientation == label
        found[:, own] = np.array(predict(survey, *fit(survey, ~own)))[:, own]
    return found[0], found[1]


def errors(survey: Survey, beta: Floats, phi0: Floats) -> tuple[float, float]:
    """The median error of |β|, and the fraction of φ0 that is within a factor of 2."""
    return np.median(abs(beta - survey.beta)), np.mean(abs(np.log2(phi0 / survey.phi0)) <= 1)


def shipped(folder: Path, rule: str) -> tuple[Floats, Floats]:
    """|β| and φ0 that a rule gives all 388 boundaries."""
    network = Network.from_microstructure(olmsted.read(folder).micro, "Ni", rule)
    return np.linalg.norm(network.shear, axis=(1, 2)), network.phi0


def draw(survey: Survey, beta: Floats, phi0: Floats, path: Path) -> None:
    """The left-out predictions over the atomistic values."""
    fig, (left, right) = figure(1, 2)
    angle, twin = survey.descriptors.angle, survey.descriptors.sigma3 > 0.5
    kinds = {"θ ≥ 20°": (angle >= 20) & ~twin, "θ < 20°": angle < 20, "Σ3": twin}
    for name, rows in kinds.items():
        left.scatter(survey.beta[rows], beta[rows], s=12, lw=0, label=name)
        right.scatter(survey.phi0[rows], phi0[rows], s=12, lw=0)
    span = np.array([0.03, 7.0])
    left.plot([0, 1], [0, 1], color="black", lw=0.8)
    right.fill_between(span, span / 2, 2 * span, color="0.9", zorder=0, label="a factor of 2")
    left.set(xlabel="atomistic |β|", ylabel="|β| of the rule")
    right.set(xlabel="atomistic φ0 (GPa)", ylabel="φ0 of the rule (GPa)")
    right.set(xscale="log", yscale="log")
    left.legend()
    right.legend()
    save(fig, path)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("folder", type=Path, help="the folder with the four tables")
    parser.add_argument("--picture", type=Path, help="also draw the comparison into this file")
    args = parser.parse_args()
    survey = read(args.folder)
    shear, threshold = fit(survey, np.ones(len(survey.row), bool))
    print(f"SHEAR_CONSTANTS = {tuple(shear.round(2).tolist())}")
    print(f"THRESHOLD_CONSTANTS = {tuple(threshold.round(2).tolist())}")
    unseen = left_out(survey)
    rows = {
        "atomistic, left out": unseen,
        "the medians of the data": (np.median(survey.beta), np.median(survey.phi0)),
    }
    for rule in ("atomistic", "paper", "frank_bilby"):
        rows[rule] = tuple(values[survey.row] for values in shipped(args.folder, rule))
    for name, values in rows.items():
        beta, phi0 = errors(survey, *values)
        print(f"{name}: median error of |β| {beta:.3f}; φ0 within a factor of 2: {phi0:.1%}")
    if args.picture:
        draw(survey, *unseen, args.picture)


if __name__ == "__main__":
    main()
