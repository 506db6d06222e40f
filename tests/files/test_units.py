import pint
import pytest

from np_material.files.units import quantity


@pytest.mark.parametrize(
    ("given", "wanted"),
    [
        *((unit, "GPa") for unit in ("Pa", "kPa", "MPa", "mPa", "N/mm^2", "psi", "ksi", "bar")),
        *((unit, "um") for unit in ("nm", "micron", "mm", "m", "angstrom")),
        *((unit, "s") for unit in ("ms", "min", "h", "day")),
        ("rad", "deg"),
        ("degC", "K"),
        ("degF", "K"),
        ("percent", ""),
        ("GPa*s/m", "GPa*s/um"),
    ],
)
def test_against_pint(given, wanted):
    expected = pint.get_application_registry().Quantity(2.5, given).m_as(wanted)
    assert quantity(f"2.5 {given}", wanted) == pytest.approx(expected, 1e-12)


@pytest.mark.parametrize(
    ("text", "unit", "value"),
    [
        ("200nm", "µm", 0.2),
        ("3 μm", "µm", 3),
        ("−30 MPA", "GPa", -0.03),
        ("3 NM^2", "µm^2", 3e-6),
        ("2 GPA*S/MM", "GPa*s/µm", 2e-3),
        ("20 °C", "K", 293.15),
        ("0.2 %", "", 0.002),
        ("1e-3 /min", "1/s", 1e-3 / 60),
        ("1 mJ/m²", "J/m^2", 1e-3),
        ("7", "GPa", 7),
        ("96.48533212 kJ/mol", "eV", 1),
        *(
            (f"2 {unit}", "GPa·√µm", 2)
            for unit in ("MPa√m", "MPa m^1/2", "MPa*sqrt(m)", "MN/m^1.5")
        ),
    ],
)
def test_spellings(text, unit, value):
    assert quantity(text, unit) == pytest.approx(value)


@pytest.mark.parametrize(
    ("value", "message"),
    [
        ("3 nm", "cannot be converted to GPa"),
        ("3 Gigapascales", "unknown unit"),
        ("1 Pa^9^9^9", "unknown unit"),
        ("0,5 GPa", "decimal point"),
        ("MPa", "not a number"),
        (True, "not a number"),
    ],
)
def test_refusals(value, message):
    with pytest.raises(ValueError, match=message):
        quantity(value, "GPa")
