"""Fit the presets to measured strengths, and find their errors on studies left out of the fit.

    python -m calibration.presets FILE [--metals Cu Ni] [--write] [--left-out]

FILE is a table with the columns element, grain_size_um, flow_stress_MPa, test_method and reference;
docs/presets.md says where it comes from. Without --write, the data files stay as they are.
"""

import argparse
import re
from collections.abc import Iterable, Mapping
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
TOGETHER = "Cu", "Al", "Ni", "Ag"
# In nm, from the lattice constants in PyDislocDyn's metal_data.py.
BURGERS = {
    "Cu": 0.2556,
    "Al": 0.2863,
    "Ni": 0.2492,
    "Au": 0.2884,
    "Ag": 0.2889,
    "Pt": 0.2775,
    "Pd": 0.2751,
    "Fe": 0.2482,
    "Ti": 0.2951,
}
FINE = 2.0  # µm
SIZES = np.array(
    [0.005, 0.01, 0.014, 0.02, 0.03, 0.05, 0.1, 0.3, 2.0, 100.0]
)  # µm; at which it is run
NAMES = "law.slip.tau0", "law.slip.hall_petch", "boundaries.threshold"
# Typical values in `units`, towards which the fit is drawn where studies are few or disagree.
PRIOR, PRIOR_WEIGHT = np.array([1e-4, 2.8e-3, 4.5e-3]), np.array([0.1, 0.8, 0.3])
# Coarse grains count less: films are fine, and these data are mostly at 0.2 % plastic strain.
COARSE_WEIGHT = 0.25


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


def units(metal: Metal) -> Floats:
    """G, G·√b and G, with which the fitted constants scale from metal to metal."""
    return BUILT_IN[metal.phase].shear_modulus * np.array([1, np.sqrt(BURGERS[metal.symbol]), 1])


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
        near = SIZES <= 0.1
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
        weight = np.where(measured.diameter <= FINE, 1.0, COARSE_WEIGHT) / np.sqrt(count[study])
        prior = np.log(PRIOR * units(self.metal))
        trust = PRIOR_WEIGHT * [self.metal.symbol in FCC, 1, 1]  # others have lattice friction

        def cost(logs: Floats) -> Floats:
            miss = np.log(self(np.exp(logs), measured.diameter) / measured.stress)
            robust = np.sign(miss) * np.sqrt(0.2 * (np.hypot(miss, 0.1) - 0.1))
            return np.concatenate([robust * np.sqrt(weight), trust * (logs - prior)])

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
    """A metal without data: the others' mean constants, in `units`."""
    mean = np.mean([np.log(constants(other) / units(other)) for other in fitted], axis=0)
    return changed(find_metal(symbol), np.exp(mean) * units(find_metal(symbol)))


def write(metal: Metal, folder: Path = FOLDER) -> None:
    """Put the three constants into the metal's data file, and leave the rest as it is."""
    path = folder / f"{metal.symbol}.toml"
    text = path.read_text("utf-8")
    for name, value in zip(NAMES, constants(metal), strict=True):
        text = re.sub(rf"(?m)^(\[{re.escape(name)}\]\nvalue = ).*", rf"\g<1>{value:.3g}", text)
    path.write_text(text, "utf-8")


def median_factors(measured: Measured, stress: Floats) -> tuple[float, float]:
    """By what factor the model misses fine and coarse grains."""
    factor = np.exp(abs(np.log(stress / measured.stress)))
    fine = measured.diameter <= FINE
    return np.median(factor[fine]), np.median(factor[~fine])


def print_errors(title: str, results: Mapping[str, tuple[Measured, Floats]]) -> None:
    """The median factors of each metal, and of the four that have most data taken together."""
    rows = dict(results)
    if rows.keys() >= set(TOGETHER):
        tables, stresses = zip(*(rows[symbol] for symbol in TOGETHER), strict=True)
        joined = Measured(*map(np.concatenate, zip(*tables, strict=True)))
        rows[", ".join(TOGETHER)] = joined, np.concatenate(stresses)
    for name, (measured, stress) in rows.items():
        fine, coarse = median_factors(measured, stress)
        count = f"{(measured.diameter <= FINE).sum()} of {len(stress)} points"
        print(f"{name}, {title}: {fine:.2f} up to 2 µm ({count}), {coarse:.2f} above")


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
        print(symbol, *(f"{n} = {v:.3g}" for n, v in zip(NAMES, values, strict=True)), flush=True)
        if args.left_out:
            unseen[symbol] = measured, left_out(tangent, measured)
    print_errors("left out", unseen)
    if args.write:
        others = [scaled(symbol, [metals[name] for name in FCC]) for symbol in SCALED]
        for metal in [*metals.values(), *others]:
            write(metal)


if __name__ == "__main__":
    main()
