"""The memory of one call: the arrays of a pool of one point, laid end to end.

Nothing here knows a kernel's arrays. They, the entries, the fallback and the place of each state
variable are all found by watching a pool, so that the UMAT follows any change of the kernel.
Positions count words of eight bytes. Word 0 is a spare, for values that a kernel has no use for.
"""

from collections.abc import Callable, Iterator
from contextlib import suppress
from typing import Any, NamedTuple

import numpy as np

from np_material.adapters.compiled import statev
from np_material.adapters.compiled.machine_code import Address, Routine, routine, words
from np_material.adapters.compiled.material import Material
from np_material.adapters.compiled.measure import grains_of, measure
from np_material.arrays import Floats, Integers
from np_material.errors import ConvergenceError
from np_material.model.film.statev import PER_GRAIN
from np_material.model.kernel.layout import allocate
from np_material.model.pool_base import KernelPool
from np_material.model.statev import HEATING

_LINE = 8  # words in a cache line


class Workspace(NamedTuple):
    image: Floats  # how it starts; its addresses are still offsets in bytes
    at: dict[str, int]  # positions in the image
    routines: dict[str, Routine]  # the words of each are `at` its name
    lists: dict[str, Integers]  # see `umat.c`
    steps: Floats  # (2, attempts, words): the step records, without and with plane stress
    nstatv: int


class _Call(NamedTuple):
    entry: Any
    problem: Any
    step: Floats


def _watch(pool: KernelPool, action: Callable[[], object], failures: int = 0) -> list[_Call]:
    """The calls that an action would make to the kernel, if each reported so many failures."""
    calls, run = [], pool.run

    def pretend(entry: Any, *args: Any, **options: Any) -> int:
        def note(problem: Any, *_: Any) -> int:
            calls.append(_Call(entry, problem, problem.step.view(float).copy()))
            return failures

        return run(note, *args, **options)

    vars(pool)["run"] = pretend
    with suppress(ConvergenceError):
        action()
    del vars(pool)["run"]
    return calls


def _attempts(pool: KernelPool, failures: int = 1) -> list[_Call]:
    """The first attempt at an increment, and then those of the fallback."""
    arrays = np.zeros((1, 6)), np.zeros((1, 6)), np.zeros((1, 6, 6))
    return _watch(pool, lambda: pool.solve(*arrays, 1.0), failures)


def _arrays(tree: Any) -> Iterator[Any]:
    if isinstance(tree, np.ndarray):
        yield tree
    elif isinstance(tree, tuple):
        for member in tree:
            yield from _arrays(member)


def _reals(array: Any) -> Iterator[Floats]:
    """The parts of an array of records that are float64."""
    parts = [array[name] for name in array.dtype.names] if array.dtype.names else [array]
    return (part for part in parts if part.dtype == float)


class _Layout:
    """Gives each array a place, with a spare line behind it for the vector loads at its end."""

    def __init__(self, arrays: list[Any]) -> None:
        self.arrays, self.size = arrays, _LINE
        self._places: dict[int, int] = {}
        for array in arrays:
            if id(array) not in self._places:
                self._places[id(array)] = self.size
                self.size += (array.nbytes // (8 * _LINE) + 2) * _LINE

    def __getitem__(self, array: Any) -> int:
        return self._places[id(array)]

    def view(self, array: Any, memory: Floats) -> Any:
        return np.ndarray(array.shape, array.dtype, memory, 8 * self[array])

    def image(self) -> Floats:
        memory = allocate(self.size, np.dtype(float))
        for array in self.arrays:
            self.view(array, memory)[...] = array
        return memory

    def moved(self, tree: Any, memory: Floats, elsewhere: dict[int, Floats]) -> Any:
        """The same arguments, with their arrays in `memory` or else as `elsewhere` has them."""
        if isinstance(tree, np.ndarray):
            return elsewhere[id(tree)] if id(tree) in elsewhere else self.view(tree, memory)
        if not isinstance(tree, tuple):
            return tree
        members = [self.moved(member, memory, elsewhere) for member in tree]
        return tree._make(members) if hasattr(tree, "_make") else tuple(members)


def _locate(pool: KernelPool, state: list[Any], layout: _Layout) -> list[Integers]:
    """The positions of the `statev` columns and of both plastic strains, with 0 for none.

    Every number of the state is replaced by its own position, which spoils the pool.
    """
    positions = np.arange(layout.size, dtype=float)
    for array in state:
        for part, marks in zip(_reals(array), _reals(layout.view(array, positions)), strict=True):
            part[...] = marks
    found = pool.get_state(0, 1), pool.slip_strain[0], pool.boundary_strain[0]
    return [marks.astype(np.int64) for marks in found]


def _drags(material: Material, pool: Any, layout: _Layout) -> Integers:
    """The positions that `Arrhenius.prepare` divides by the speed, where it cannot scale time."""
    if not (material.arrhenius and material.model.needs_time):
        return np.zeros(0, np.int64)
    before = layout.image().view(np.int64)
    pool.set_mobility(2.0)
    return np.flatnonzero(layout.image().view(np.int64) != before)


def workspace(material: Material) -> Workspace:
    model, pool = material.model, material.point().pool
    attempts = _attempts(pool)
    steps = [
        [call.step for call in calls] for calls in (attempts, _attempts(material.point(True).pool))
    ]
    update, problem = attempts[0][:2]
    _attempts(pool, failures=0)
    commit = _watch(pool, pool.commit)[0].entry
    restore = _watch(pool, lambda: pool.set_state(0, 1, pool.get_state(0, 1)))[0].entry

    named = {
        "strain": np.zeros((1, 6)),
        "stress": np.zeros((1, 6)),
        "tangent": np.zeros((1, 6, 6)),
        "energies": np.zeros(2),
    }
    grains, zeros = grains_of(model), np.zeros(6)
    # The paper's kernel reads few of its v, and only a commit writes them: they stay in STATEV.
    in_place = None if model.is_film else problem.state.v
    state = [array for array in _arrays(problem.state) if array is not in_place]
    layout = _Layout([*state, zeros, *named.values(), *_arrays(grains), *_arrays(problem)])
    image = layout.image()
    drags = _drags(material, pool, layout)
    columns, slip_strain, boundary_strain = _locate(pool, list(_arrays(problem.state)), layout)

    at = {name: layout[array] for name, array in named.items()}
    at |= {"state": layout[state[0]], "state_end": layout[zeros], "step": layout[problem.step]}
    fields = problem.step.dtype.fields
    for name in ("heating", "temperature", "dt", "rate"):
        at[name] = at["step"] + fields[name][1] // 8 if name in fields else 0

    host = np.zeros(statev.ROW + len(columns))
    row = host[statev.ROW :]
    slips = PER_GRAIN * len(grains.volume) * (model.slip is not None)
    first_edge = len(row) - slips - len(grains.ends)
    v, slip = np.split(row[first_edge:], [len(grains.ends)])
    if in_place is not None:
        columns[first_edge:] = 0
    loaded = np.flatnonzero(columns)
    columns[HEATING] = columns[HEATING] or at["heating"]
    saved = np.flatnonzero(columns)

    def placed(*arguments: Any) -> tuple[Any, ...]:
        return layout.moved(arguments, image, {id(in_place): v})

    strains = (image[p[0] or layout[zeros] :][:6] for p in (slip_strain, boundary_strain))
    observed = row, v, slip.reshape(-1, PER_GRAIN), *strains, host[: len(statev.PLOTTED)]
    calls = {
        "restore": (restore, placed(problem, 0, 1)),
        "update": (
            update,
            placed(problem, 0, 1, named["strain"], named["stress"], named["tangent"]),
        ),
        "commit": (commit, placed(problem, 0, 1)),
        "measure": (measure, (*placed(grains), *observed, *placed(named["energies"]))),
    }
    table: list[int] = []
    for name, (_, arguments) in calls.items():
        at[name] = len(image) + len(table)
        table += words(arguments)
    own, hosts = _offsets(table, image), _offsets(table, host)
    lists = {
        "loaded": np.column_stack([statev.ROW + loaded, columns[loaded]]),
        "saved": np.column_stack([statev.ROW + saved, columns[saved]]),
        "own_addresses": len(image) + np.array(own, np.int64),
        "host_addresses": len(image) + np.array(hosts, np.int64),
        "drags": drags,
    }
    routines = {name: routine(*call) for name, call in calls.items()}
    whole = np.concatenate([image, np.array(table, np.int64).view(float)])
    return Workspace(whole, at, routines, lists, np.array(steps), len(host))


def _offsets(table: list[int], memory: Floats) -> list[int]:
    """Turn the addresses that lie in `memory` into offsets, and return where they are."""
    start = memory.ctypes.data
    inside = range(start, start + memory.nbytes + 1)
    found = [k for k, word in enumerate(table) if isinstance(word, Address) and int(word) in inside]
    for k in found:
        table[k] -= start
    return found
