"""The interface of whichever np_material is imported, as plain data."""

import inspect
import typing
from argparse import _SubParsersAction
from importlib import import_module

from pydantic import BaseModel

PACKAGES = ("np_material", "np_material.fem", "np_material.adapters", "np_material.plot")
# Methods of public classes that only the solver calls, and that the manual never listed.
INTERNAL = {"networks_of", "of_cells", "place"}


def exported():
    modules = map(import_module, PACKAGES)
    return {
        f"{m.__name__}:{name}": getattr(m, name)
        for m in modules
        for name in getattr(m, "__all__", ())
    }


def parameters(target):
    """[name, kind, default] of each parameter. A default is None if there is none."""
    try:
        found = inspect.signature(target).parameters.values()
    except ValueError:  # a built-in constructor
        return []
    return [[p.name, p.kind.name, _default(p.default)] for p in found if p.name != "self"]


def _default(value):
    if value is inspect.Parameter.empty:
        return None
    return repr(value) if isinstance(value, str | float | int | tuple | None) else "an object"


def members(target):
    """The public members of a class or an instance; each method has its parameters."""
    kind = target if inspect.isclass(target) else type(target)
    names = {*getattr(kind, "__dataclass_fields__", ()), *getattr(target, "__dict__", ())}
    for base in kind.__mro__:
        if base.__module__.startswith("np_material"):
            names |= set(vars(base))
    special = {"__call__", "__len__", "__getitem__", "__enter__"}
    public = sorted(name for name in names - INTERNAL if name[0] != "_" or name in special)
    methods = {name: getattr(kind, name, None) for name in public}
    return {name: parameters(m) if callable(m) else None for name, m in methods.items()}


def describe(target):
    """How a function or a class is called, and what a class offers."""
    if not callable(target):
        return {}
    return {"call": parameters(target), **(members(target) if inspect.isclass(target) else {})}


def returned(folder):
    """One of each class that users get from a call. `folder` holds the stored files."""
    import numpy as np

    import np_material as npm
    from np_material import fem

    model = npm.NetworkPlasticity(npm.Network.from_microstructure(npm.voronoi(4), "Cu"))
    history = npm.drive(model, npm.Load(strain={"xx": 0.02}, increments=4))
    curve = npm.Curve(history.strain[:, 0, 0], history.stress[:, 0, 0])
    results = npm.load_results(folder / "strip")
    step = fem.Step(1.0, strain={"xx": 1e-3}, increments=1)
    solver = fem.Solver(
        fem.box_mesh([1, 1], [1, 1]), model, [step], "plane_stress", probes={"a": np.ones(2)}
    )
    return {
        "Points": model.points(1),
        "History": history,
        "YieldSurface": npm.yield_surface(model.network, rays=8),
        "Fit": npm.fit(model, [curve], ["stiffness_scale"]),
        "Results": results,
        "Probe": results.probes["left_mark"],
        "Fields": results.fields,
        "Solver": solver,
        "Increment": solver.increment,
        "Increment.probes": solver.increment.probes["a"],
        "Microstructure.image": npm.read_microstructure(folder / "graph/microstructure.h5").image,
        "Microstructure.labels": npm.voronoi(4).labels[0],
    }


def flags():
    """The arguments of each command: their number of values, choices, and whether required."""
    from np_material.cli import parser

    top = parser()
    commands = next(a for a in top._actions if isinstance(a, _SubParsersAction)).choices
    return {
        f"{command} {flag}".strip(): [action.nargs, sorted(action.choices or ()), action.required]
        for command, own in {"": top, **commands}.items()
        for action in own._actions
        for flag in action.option_strings or [action.dest]
        if not isinstance(action, _SubParsersAction)
    }


def case_keys(table, prefix=""):
    """Each dotted key of a case file, with its default and the words that it takes."""
    keys = {}
    for name, field in table.model_fields.items():
        key, kinds = prefix + (field.alias or name), list(_leaves(field.annotation))
        default = None if field.is_required() else _default(field.default)
        keys[key] = [default, sorted(kind for kind in kinds if isinstance(kind, str))]
        for kind in kinds:
            if inspect.isclass(kind) and issubclass(kind, BaseModel):
                for inner, (default, words) in case_keys(kind, f"{key}.").items():
                    keys[inner] = [default, sorted({*words, *keys.get(inner, [0, []])[1]})]
    return keys


def _leaves(annotation):
    arguments = typing.get_args(annotation)
    if typing.get_origin(annotation) is typing.Annotated:
        arguments = arguments[:1]
    if not arguments:
        yield annotation
    for argument in arguments:
        yield from _leaves(argument)
