"""Fit the presets to measured strengths, and find their errors on studies left out of the fit.

    python -m calibration.presets FILE [--metals Cu Ni] [--write] [--left-out]

FILE is a table with the columns element, grain_size_um, flow_stress_MPa, test_method and reference;
docs/presets.md says where it comes from. Without --write, the data files stay as they are.
"""

import argparse
import re
from collections.abc import Iterable
from pathlib import Path
from typing import NamedTuple

import numpy as np
from scipy.optimize import least_squares

from calibration.specimens import OFFSET, polycrystal, tension
from np_material.arrays import Floats
from np_material.crystal.phases import BUILT_IN
from np_material.files.table import read_table
from np_material.model.presets.build import metal_law
from np_material.model.presets.library import FOLDER, Metal, find_metal

FCC = ("Cu", "Al", "Ni", "Au", "Ag")
FITTED, SCALED = (*FCC, "Fe", "Ti"), ("Pt", "Pd")
# In nm, from the lattice constants in PyDislocDyn's metal_data.py.
BURGERS = {
    "Cu": 0.2556,
    "Al": 0.2863,
    "Ni": 0.2492,
    "Au": 0.2884,
    "Ag": 0.2889,
    "Pt": 0.2775,
    "Pd": 0.2751,
}
FINE = 2.0  # µm
SIZES = np.array([0.005, 0.01, 0.014, 0.02, 0.03, 0.05, 0.1, 1.0, 100.0])  # µm; at which it is run
NAMES = "law.slip.tau0", "law.slip.hall_petch", "boundaries.threshold"
# Typical values of tau0/G and of threshold/G. They decide only where data are lacking.
PRIOR, PRIOR_WEIGHT = np.array([2e-4, 4.5e-3]), np.array([0.03, 0.1])


class Measured(NamedTuple):
    """The measurements on one metal."""

    diameter: Floats  # µm
    stress: Floats  # GPa
    study: np.ndarray
    hardness: np.ndarray  # whether the stress is a third of a hardness

    def at(self, rows: np.ndarray) -> "Measured":
        return Measured(*(column[rows] for column in self))

    def usable(self) -> "Measured":
        """Without hardness of coarse grains, which owes much to hardening under the indenter."""
        return self.at(~self.hardness | (self.diameter <= FINE))


def read(path: Path, symbol: str) -> Measured:
    """One metal's rows of the table."""
    table = read_table(path)
    measured = Measured(
        table.numbers("grain_size_um"),
        table.numbers("flow_stress_MPa") / 1000,
        np.array(table.texts("reference")),
        np.isin(table.texts("test_method"), ["VH", "NH"]),
    ).at(np.array(table.texts("element")) == symbol)
    if not len(measured.stress):
        raise ValueError(f"{path} has no rows for {symbol}")
    return measured


def constants(metal: Metal) -> Floats:
    """The three fitted constants, in the order of NAMES."""
    slip = metal.options["slip"]
    return np.array([slip["tau0"], slip["hall_petch"], metal.threshold])


def changed(metal: Metal, values: Iterable[float]) -> Metal:
    """A metal with other values of the fitted constants."""
    tau0, hall_petch, threshold = map(float, values)
    slip = metal.options["slip"] | {"tau0": tau0, "hall_petch": hall_petch}
    return metal._replace(threshold=threshold, options=metal.options | {"slip": slip})


def strength(metal: Metal, sizes: Floats) -> Floats:
    """The model's strength in GPa at each mean diameter."""
    return np.array([tension(metal_law(metal, polycrystal(size))).stress for size in sizes])


def _resistance(metal: Metal, diameter: Floats) -> Floats:
    """About the slip resistance at the offset, by which the strength is interpolated."""
    slip = metal.options["slip"]
    return slip["tau0"] + slip["hall_petch"] / np.sqrt(diameter) + 2.6 * OFFSET * slip["modulus"]


def _sizes_around(diameter: Floats) -> Floats:
    low, high = np.searchsorted(SIZES, [diameter.min(), diameter.max()])
    return SIZES[max(low - 1, 0) : high + 1]


def interpolated(metal: Metal, sizes: Floats, stress: Floats, diameter: Floats) -> Floats:
    """The strength at any diameters, from that at `sizes`."""
    ratio = np.log(stress / _resistance(metal, sizes))
    return _resistance(metal, diameter) * np.exp(np.interp(np.log(diameter), np.log(sizes), ratio))


def predict(metal: Metal, diameter: Floats) -> Floats:
    """The model's strength at measured diameters."""
    sizes = _sizes_around(diameter)
    return interpolated(metal, sizes, strength(metal, sizes), diameter)


class Tangent:
    """The strength near a set of constants, as a power law in slip resistance and thresholds."""

    def __init__(self, metal: Metal) -> None:
        self.metal, self.stress = metal, strength(metal, SIZES)
        # Both mechanisms together scale the stress, so what the thresholds do not set, slip does.
        near = SIZES < 0.1
        raised = changed(metal, constants(metal) * [1, 1, 1.15])
        self.power = np.zeros(len(SIZES))
        self.power[near] = np.log(strength(raised, SIZES[near]) / self.stress[near]) / np.log(1.15)

    def __call__(self, values: Floats, diameter: Floats) -> Floats:
        trial = changed(self.metal, values)
        by_slip = _resistance(trial, SIZES) / _resistance(self.metal, SIZES)
        by_thresholds = trial.threshold / self.metal.threshold
        stress = self.stress * by_slip ** (1 - self.power).clip(0) * by_thresholds**self.power
        return interpolated(trial, SIZES, stress, diameter)

    def best(self, measured: Measured) -> Metal:
        """The constants of least robust misfit in ln σ. A study of n points weighs √n."""
        _, study, count = np.unique(measured.study, return_inverse=True, return_counts=True)
        prior = PRIOR * BUILT_IN[self.metal.phase].shear_modulus

        def cost(logs: Floats) -> Floats:
            miss = np.log(self(np.exp(logs), measured.diameter) / measured.stress)
            robust = np.sign(miss) * np.sqrt(0.2 * (np.hypot(miss, 0.1) - 0.1))
            pull = PRIOR_WEIGHT * (logs[[0, 2]] - np.log(prior))
            return np.concatenate([robust * count[study] ** -0.25, pull])

        return changed(self.metal, np.exp(least_squares(cost, np.log(constants(self.metal))).x))


def fit(metal: Metal, measured: Measured, rounds: int = 6) -> tuple[Metal, Tangent]:
    """Fit from a metal's present constants, until none changes by 2 %."""
    for _ in range(rounds):
        tangent = Tangent(metal)
        metal = tangent.best(measured)
        if np.allclose(constants(metal), constants(tangent.metal), rtol=0.02):
            break
    return metal, tangent


def left_out(tangent: Tangent, measured: Measured) -> Floats:
    """The model's strength for each point, with constants that are fitted without its study."""
    found = np.empty(len(measured.stress))
    for study in np.unique(measured.study):
        own = measured.study == study
        found[own] = predict(tangent.best(measured.at(~own)), measured.diameter[own])
    return found


def scaled(symbol: str, fitted: Iterable[Metal]) -> Metal:
    """A metal without data: the others' mean constants, in units of G, G·√b and G."""

    def units(metal: Metal) -> Floats:
        modulus = BUILT_IN[metal.phase].shear_modulus
        return np.array([modulus, modulus * np.sqrt(BURGERS[metal.symbol]), modulus])

    mean = np.mean([np.log(constants(other) / units(other)) for other in fitted], axis=0)
    return changed(find_metal(symbol), np.exp(mean) * units(find_metal(symbol)))


def write(metal: Metal, folder: Path = FOLDER) -> None:
    """Put the three constants into the metal's data file, and leave the rest as it is."""
    path = folder / f"{metal.symbol}.toml"
    text = path.read_text("utf-8")
    for name, value in zip(NAMES, constants(metal), strict=True):
        text = re.sub(rf"(?m)^(\[{re.escape(name)}\]\nvalue = ).*", rf"\g<1>{value:.3g}", text)
    path.write_text(text, "utf-8")


def median_factors(measured: Measured, stress: Floats) -> str:
    """By what factor the model misses fine and coarse grains."""
    factor = np.exp(abs(np.log(stress / measured.stress)))
    fine = measured.diameter <= FINE
    return f"{np.median(factor[fine]):.2f} up to 2 µm, {np.median(factor[~fine]):.2f} above"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("file", type=Path, help="the table of strengths")
    parser.add_argument("--metals", nargs="+", choices=FITTED, default=FITTED)
    parser.add_argument("--write", action="store_true", help="change the presets' data files")
    parser.add_argument("--left-out", action="store_true", help="also leave out each study")
    args = parser.parse_args()
    metals = {symbol: find_metal(symbol) for symbol in FITTED}
    unseen = {}
    for symbol in args.metals:
        measured = read(args.file, symbol).usable()
        metals[symbol], tangent = fit(metals[symbol], measured)
        values = constants(metals[symbol])
        errors = median_factors(measured, tangent(values, measured.diameter))
        print(symbol, *(f"{n} = {v:.3g};" for n, v in zip(NAMES, values, strict=True)), errors)
        if args.left_out:
            unseen[symbol] = measured, left_out(tangent, measured)
            print(symbol, "left out:", median_factors(*unseen[symbol]), flush=True)
    if together := [unseen[symbol] for symbol in ("Cu", "Al", "Ni", "Ag") if symbol in unseen]:
        tables, stresses = zip(*together, strict=True)
        joined = Measured(*map(np.concatenate, zip(*tables, strict=True)))
        print("Cu, Al, Ni and Ag, left out:", median_factors(joined, np.concatenate(stresses)))
    if args.write:
        others = [scaled(symbol, [metals[name] for name in FCC]) for symbol in SCALED]
        for metal in [*metals.values(), *others]:
            write(metal)


if __name__ == "__main__":
    main()
