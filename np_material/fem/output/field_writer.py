"""Writing fields in an order of nodes and cells that does not depend on the partition."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np

from np_material.arrays import Integers
from np_material.fem.material.body import Body
from np_material.fem.material.snapshot import CELL_FIELDS, Snapshot
from np_material.fem.output import xdmf_index
from np_material.fem.output.field_files import FORMAT, MESH, UNITS, frame_name
from np_material.fem.output.parallel_hdf5 import Dataset, writing
from np_material.fem.parallel.agreement import on_root
from np_material.fem.parallel.exchange import extent, in_order

_VTK_ORDER = [0, 1, 3, 2, 4, 5, 7, 6]  # of the corners of quadrilaterals and hexahedra


class FieldWriter:
    """Each rank sorts and writes one range of the cells and one of the nodes. Collective."""

    def __init__(self, body: Body, folder: Path) -> None:
        self._body, self._folder = body, folder
        self._index, mesh = xdmf_index.Index(folder), body.mesh
        self._cells = in_order(mesh.comm, mesh.cell_ids)
        ids = mesh.domain.geometry.input_global_indices[mesh.corners].ravel()
        self._corners = in_order(mesh.comm, ids)
        _, self._distinct, self._numbers = np.unique(
            self._corners.forward(ids), return_index=True, return_inverse=True
        )

    def _at_nodes(self, values: Any, nodes_of_cells: Any) -> Any:
        corners = nodes_of_cells[
            : len(self._body.mesh.cell_ids), : self._body.mesh.corners.shape[1]
        ]
        return self._corners.forward(values[corners.ravel()])[self._distinct]

    def _write(self, name: str, arrays: Mapping[str, Any], **facts: Any) -> None:
        comm, units = self._body.comm, {"points": "µm", "cells": "", **UNITS}
        places = {key: extent(comm, len(rows)) for key, rows in arrays.items()}
        datasets = {
            key: Dataset((places[key][1], *rows.shape[1:]), rows.dtype.str, units[key])
            for key, rows in arrays.items()
        }
        with writing(comm, self._folder / name, datasets, {"format": FORMAT, **facts}) as file:
            for key, rows in arrays.items():
                file.write(key, places[key][0], rows)

    def write_mesh(self) -> None:
        mesh = self._body.mesh
        numbers = self._numbers + extent(mesh.comm, len(self._distinct))[0]
        cells: Integers = self._corners.backward(numbers).reshape(mesh.corners.shape)
        if cells.shape[1] > mesh.dim + 1:
            cells = cells[:, _VTK_ORDER[: cells.shape[1]]]
        x = mesh.domain.geometry.x
        if mesh.dim == 3:  # VTK wants positive volumes, and DOLFINx does not mind
            simplex = cells.shape[1] == 4
            spans = x[mesh.corners[:, [1, 2, 3 if simplex else 4]]] - x[mesh.corners[:, :1]]
            mirrored = cells[:, [0, 2, 1, 3] if simplex else [4, 5, 6, 7, 0, 1, 2, 3]]
            cells = np.where(np.linalg.det(spans)[:, None] < 0, mirrored, cells)
        points = self._at_nodes(x[:, : mesh.dim], mesh.corners)
        arrays = {"points": points, "cells": self._cells.forward(cells)}
        self._write(MESH, arrays, cell_type=mesh.cell_type)

    def write_frame(self, number: int, time: float, snapshot: Snapshot) -> None:
        body, dim = self._body, self._body.mesh.dim
        u = self._at_nodes(body.u.x.array.reshape(-1, dim), body.u.function_space.dofmap.list)
        arrays = {"displacement": np.pad(u, ((0, 0), (0, 3 - dim)))}
        for name in (*CELL_FIELDS, *snapshot.film_fields):
            means = snapshot.cell_means(name)
            arrays[name] = self._cells.forward(means.reshape(-1, 9) if means.ndim > 1 else means)
        self._write(frame_name(number), arrays, time=time)
        on_root(body.comm, self._index.append, number, time)
