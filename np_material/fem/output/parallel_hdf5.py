"""HDF5 files that all ranks write together, and that appear whole or not at all.

h5py is serial, so rank 0 only lays the file out, in memory. The ranks then fill their own parts of
its contiguous datasets through MPI-IO. HDF5 itself never meets a full disk, which it takes badly.
"""

import errno
import io
import math
import os
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from functools import lru_cache
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from mpi4py import MPI

from np_material.fem.parallel.agreement import agreed, on_root
from np_material.hdf5 import h5py

_VERSIONS = ("v108", "v108")

_MOST_BYTES = 2**30  # in one write, since MPI counts them in 32 bits


class Dataset(NamedTuple):
    shape: tuple[int, ...]
    dtype: str = "<f8"
    unit: str = ""


class _Sketch(io.RawIOBase):
    """A file that keeps only the pieces that were written."""

    def __init__(self) -> None:
        self.pieces: list[tuple[int, bytes]] = []
        self.size = self._position = 0

    def seek(self, offset: int, whence: int = os.SEEK_SET) -> int:
        self._position = offset + (0, self._position, self.size)[whence]
        return self._position

    def write(self, data: Any) -> int:
        self.pieces.append((self._position, bytes(data)))
        self.size = max(self.size, self.seek(len(data), os.SEEK_CUR))
        return len(data)

    def readinto(self, buffer: Any) -> int:
        start, found = self._position, bytearray(len(buffer))
        for position, data in self.pieces:
            low, high = max(position, start), min(position + len(data), start + len(found))
            if low < high:
                found[low - start : high - start] = data[low - position : high - position]
        memoryview(buffer).cast("B")[:] = found
        self.seek(len(found), os.SEEK_CUR)
        return len(found)

    def truncate(self, size: int | None = None) -> int:
        self.size = self._position if size is None else size
        return self.size


def _attribute(value: Any) -> Any:
    """Text of fixed length lies in the object's header, which has a checksum."""
    if not isinstance(value, str):
        return value
    return np.array(value.encode(), h5py.string_dtype(length=max(len(value.encode()), 1)))


@lru_cache(4)  # all frames of a run have one layout, and so do its checkpoints
def _empty(datasets: tuple[tuple[str, Dataset], ...]) -> tuple[_Sketch, dict]:
    """A file of these datasets without their contents, and where those start."""
    sketch, starts = _Sketch(), {}
    with h5py.File(sketch, "w", libver=_VERSIONS) as file:
        for name, (shape, dtype, unit) in datasets:
            creation = h5py.h5p.create(h5py.h5p.DATASET_CREATE)
            creation.set_alloc_time(h5py.h5d.ALLOC_TIME_EARLY)
            dataset = file.create_dataset(name, shape, dtype, dcpl=creation, fill_time="never")
            if unit:
                dataset.attrs["unit"] = _attribute(unit)
            starts[name] = dataset.id.get_offset()
    return sketch, starts


def _lay_out(path: Path, datasets: Mapping[str, Dataset], facts: Mapping[str, Any]) -> dict:
    """Write all but the datasets' contents, and return where those start."""
    (empty, starts), sketch = _empty(tuple(datasets.items())), _Sketch()
    sketch.pieces, sketch.size = list(empty.pieces), empty.size
    with h5py.File(sketch, "r+", libver=_VERSIONS) as file:
        file.attrs.update({name: _attribute(value) for name, value in facts.items()})
    path.parent.mkdir(parents=True, exist_ok=True)
    with path.open("wb") as target:
        for position, data in sketch.pieces:
            target.seek(position)
            target.write(data)
        target.truncate(sketch.size)
    return starts


def partial_path(path: Path) -> Path:
    return path.with_name(f"{path.name}.partial")


@contextmanager
def failure_named(path: Path) -> Iterator[None]:
    """Give a failed write the name that the user knows, and remove what it left."""
    try:
        yield
    except OSError as error:
        with suppress(OSError):
            partial_path(path).unlink()
        raise OSError(error.errno, error.strerror, str(path)) from None


class Part:
    """One rank's access to a file that is being written."""

    def __init__(self, file: MPI.File, datasets: Mapping[str, Dataset], starts: dict) -> None:
        self._file, self._datasets, self._starts = file, datasets, starts

    def write(self, name: str, first: int, rows: Any) -> None:
        """Fill the rows of a dataset from `first` on."""
        shape, dtype, _ = self._datasets[name]
        rows = np.ascontiguousarray(rows, dtype)
        if rows.size:
            start = self._starts[name] + int(first) * rows.itemsize * math.prod(shape[1:])
            self._write_all(start, rows.ravel().view(np.uint8))

    def _write_all(self, start: int, data: Any) -> None:
        """A disk that fills up takes some bytes without an error, which only the next try gets."""
        status = MPI.Status()
        while len(data):
            self._file.Write_at(start, data[:_MOST_BYTES], status)
            if (written := status.Get_count(MPI.BYTE)) <= 0:
                raise OSError(errno.EIO, "the file system took only a part of the data")
            start, data = start + written, data[written:]


@contextmanager
def _opened(path: Path) -> Iterator[MPI.File]:
    try:
        # MPI-IO takes what stands before a colon for the name of a file system.
        name = f"ufs:{path}" if ":" in str(path) and MPI.get_vendor()[0] == "MPICH" else str(path)
        file = MPI.File.Open(MPI.COMM_SELF, name, MPI.MODE_WRONLY)
        try:
            yield file
            file.Sync()
        finally:
            file.Close()
    except MPI.Exception as error:
        causes = (errno.ENOSPC, errno.EDQUOT, errno.EFBIG, errno.EACCES, errno.EROFS)
        found = (code for code in causes if os.strerror(code) in str(error))
        classes = {MPI.ERR_NO_SPACE: errno.ENOSPC, MPI.ERR_QUOTA: errno.EDQUOT}
        code = next(found, classes.get(error.Get_error_class(), errno.EIO))
        raise OSError(code, os.strerror(code)) from None


@contextmanager
def writing(
    comm: MPI.Comm,
    path: Path,
    datasets: Mapping[str, Dataset],
    facts: Mapping[str, Any],
    spare: Path | None = None,
) -> Iterator[Part]:
    """Replace `path` once the block is done, which must not communicate. Collective.

    Parameters
    ----------
    facts : mapping
        The file's attributes.
    spare : Path, optional
        Where the file that is replaced goes.
    """

    def publish() -> None:
        with partial.open("ab") as file:  # for the layout, if this rank has written nothing else
            os.fsync(file.fileno())
        if spare and path.exists():
            path.replace(spare)
        partial.replace(path)

    partial = partial_path(path)
    with failure_named(path):
        starts = on_root(comm, _lay_out, partial, datasets, facts)
        with agreed(comm), _opened(partial) as file:
            yield Part(file, datasets, starts)
        on_root(comm, publish)
