"""Saving and restoring all state, cell by cell, so that the number of ranks does not matter.

| dataset | a row for each cell |
|---|---|
| index | its number, where its state starts, the state's length, and two checksums |
| nodal | its centre, and the values of `March.nodal` at its nodes |
| state | the `statev` rows of its points; all cells lie end to end |
"""

import zlib
from dataclasses import asdict, fields
from pathlib import Path
from typing import Any

import numpy as np

from np_material.arrays import Floats, Integers
from np_material.fem.loading.schedule import digest
from np_material.fem.output import checkpoint_file as file_of
from np_material.fem.output.hdf5_reading import Damaged
from np_material.fem.output.parallel_hdf5 import Dataset, writing
from np_material.fem.parallel.agreement import agreed, on_root
from np_material.fem.parallel.exchange import extent
from np_material.fem.solve.time_stepping import NODAL, Clock, March

_BLOCK = 2**18  # rows of the index that are read at a time


def _identity(march: March, step: int) -> dict[str, Any]:
    """What a restart must not change, by the name that a message gives it."""
    body, mesh = march.body, march.body.mesh
    return {
        "mesh": [mesh.cell_type, extent(body.comm, len(mesh.cell_ids))[1]],
        "model": body.model,
        "kinematics": body.green,
        "load history so far": digest(march.stages[: step + 1]),
    }


def save(march: March, folder: Path, tag: str) -> None:
    """Write the committed state, and keep the checkpoint before it. Collective."""
    body, points, clock = march.body, march.body.points, march.clock
    header = {"tag": tag, **asdict(clock), "identity": _identity(march, clock.step)}
    at_nodes = [march.nodal[name][march.supports.nodes.of_cells] for name in NODAL]
    nodal = np.concatenate([body.mesh.centres[:, None, : body.mesh.dim], *at_nodes], axis=1)
    nodal = points.route.forward(nodal)
    count = len(nodal) if clock.time else 0  # the solver knows the state at time 0
    sizes = points.state_sizes()[:count]
    (first, cells), (start, length) = extent(body.comm, count), extent(body.comm, sizes.sum())
    index = np.zeros((count, 5), np.int64)
    index[:, :3] = np.transpose([points.hosted_ids[:count], start + sizes.cumsum() - sizes, sizes])
    datasets = {
        "index": Dataset((cells, 5), "<i8"),
        "nodal": Dataset((cells, *nodal.shape[1:])),
        "state": Dataset((length,)),
    }
    path, spare = folder / file_of.LATEST, folder / file_of.PREVIOUS
    with writing(body.comm, path, datasets, file_of.attributes(header), spare) as file:
        for low, high in points.chunks() if count else ():
            states = points.get_states(low, high)
            index[low:high, 3] = list(map(_checksum, nodal[low:high], states))
            file.write("state", index[low, 1], np.concatenate(states))
        index[:, 4] = [_checksum(row[:4]) for row in index]
        file.write("nodal", first, nodal[:count])
        file.write("index", first, index)


def _checksum(*arrays: Any) -> int:
    checksum = 1
    for array in arrays:
        checksum = zlib.crc32(array, checksum)
    return checksum


def load(march: March, folder: Path) -> None:
    """Put a run where its checkpoint stands. Collective."""
    body, points, nodes = march.body, march.body.points, march.supports.nodes
    if (header := on_root(body.comm, file_of.read_header, folder)) is None:
        raise ValueError(f"{folder} holds no checkpoint to restart from")
    path = on_root(body.comm, file_of.find, folder)
    assert path is not None
    for name, value in _identity(march, header["step"]).items():
        if header["identity"][name] != value:
            raise ValueError(f"{path} belongs to another run: the {name} differs")
    if header["time"]:
        shape = len(points.hosted_ids), 1 + len(NODAL) * nodes.of_cells.shape[1], body.mesh.dim
        nodal = np.empty(shape)
        with agreed(body.comm), file_of.opened(path) as file:
            _read_cells(file, march, nodal, f"{path} belongs to another run")
        parts = np.split(points.route.backward(nodal)[:, 1:], len(NODAL), axis=1)
        march.nodal = dict(zip(NODAL, map(nodes.from_cells, parts), strict=True))
        march.newton.u[:] = march.nodal["u"]
        body.forget_trial()
    elif march.clock.time:
        raise ValueError(f"{path} is from time 0, and only a new solver can go back to that")
    names = {field.name for field in fields(Clock)}  # an older header lacks the later ones
    march.clock = Clock(**{name: header[name] for name in names & header.keys()})


def _read_cells(file: Any, march: March, nodal: Floats, foreign: str) -> None:
    """Restore the hosted cells' states, and fill in their rows of `nodal`."""
    points, sizes = march.body.points, march.body.points.state_sizes()
    rows, index = _find_cells(file["index"], points.hosted_ids)
    if (rows < 0).any():
        raise ValueError(f"{foreign}: the mesh differs")
    stored_nodal, stored_state = file["nodal"], file["state"]
    for low, high in points.chunks():
        states = []
        for cell, (_, start, size, checksum, _) in enumerate(index[low:high].tolist(), low):
            nodal[cell] = stored_nodal[rows[cell]]
            states.append(stored_state[start : start + size])
            if _checksum(nodal[cell], states[-1]) != checksum:
                raise Damaged
        centres = points.hosted_centres[low:high, : nodal.shape[2]]
        if abs(nodal[low:high, 0] - centres).max() > 1e-9 * march.supports.nodes.extent:
            raise ValueError(f"{foreign}: the mesh differs")
        if (index[low:high, 2] != sizes[low:high]).any():
            raise ValueError(f"{foreign}: the materials differ")
        points.set_states(low, states)


def _find_cells(stored: Any, ids: Integers) -> tuple[Integers, Integers]:
    """The row of each of the cells `ids`, or −1, and its entry in the index."""
    rows, index, order = np.full(len(ids), -1), np.zeros((len(ids), 5), np.int64), np.argsort(ids)
    for first in range(0, len(stored), _BLOCK):
        block = stored[first : first + _BLOCK]
        own = np.flatnonzero(np.isin(block[:, 0], ids))
        cells = order[np.searchsorted(ids, block[own, 0], sorter=order)]
        rows[cells], index[cells] = first + own, block[own]
    # A cell may be missing because its number is damaged, and only then are all rows checked.
    if any(_checksum(row[:4]) != row[4] for row in (stored if (rows < 0).any() else index)):
        raise Damaged
    return rows, index
