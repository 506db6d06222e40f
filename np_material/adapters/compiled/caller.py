"""Calling an exported library from Python, as a host would."""

import ctypes
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

_ARGUMENTS = """stress statev ddsdde sse spd scd rpl ddsddt drplde drpldt stran dstran time dtime
    temp dtemp predef dpred cmname ndi nshr ntens nstatv props nprops coords drot pnewdt celent
    dfgrd0 dfgrd1 noel npt layer kspt jstep kinc"""


class HostPoint:
    """One integration point, with the arrays that a host keeps for it."""

    def __init__(self, library: Path, nstatv: int, ntens: int = 6) -> None:
        self._umat = ctypes.CDLL(str(library.absolute())).umat_
        self._umat.restype = None
        self.stress, self.stran, self.statev = np.zeros(ntens), np.zeros(ntens), np.zeros(nstatv)
        self.ddsdde = np.zeros((ntens, ntens), order="F")
        self.sse, self.spd, self.pnewdt = np.zeros(()), np.zeros(()), np.ones(())
        self.ntens, self.nstatv = np.array(ntens, np.intc), np.array(nstatv, np.intc)

    def advance(self, dstran: ArrayLike, dtime: float, **others: Any) -> bool:
        """Take an increment, and return whether it converged. Arguments not given are NULL."""
        self.pnewdt[...] = 1e36
        given = {"dstran": np.array(dstran, float), "dtime": float(dtime), **others}
        arrays = vars(self) | {name: np.array(value, order="F") for name, value in given.items()}
        addresses = (arrays[k].ctypes.data if k in arrays else None for k in _ARGUMENTS.split())
        self._umat(*map(ctypes.c_void_p, addresses), ctypes.c_size_t(80))
        if converged := bool(self.pnewdt >= 1):
            self.stran += arrays["dstran"]
        return converged
