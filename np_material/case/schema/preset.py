"""A material's `preset`, which fills in the keys that the material leaves out."""

from typing import Any

from np_material.model.presets.library import find_metal

COUPLING = "preset"


def with_preset(material: dict[str, Any]) -> dict[str, Any]:
    """The keys of a material, with those of its preset wherever it has none."""
    metal = find_metal(material["preset"])
    filled = {"phase": metal.phase, **metal.options, **material, "preset": metal.symbol}
    for name in ("slip", "activation"):
        filled[name] = None if filled[name] is False else _over(metal.options[name], filled[name])
    hardening = material.get("hardening", {})
    filled["hardening"] = None if hardening is False else _over({"law": "power"}, hardening)
    filled["rule"] = _over({"coupling": COUPLING}, material.get("rule", {}))
    return filled


def _over(known: dict[str, Any], given: Any) -> Any:
    """A table, or each of a list, with `known` beneath it. The schema judges anything else."""
    if isinstance(given, list):
        return [known | entry if isinstance(entry, dict) else entry for entry in given]
    return known | given if isinstance(given, dict) else given
