"""Where a set of stations stands, as the cells that hold any. It keeps no position and no depth."""

from __future__ import annotations

from dataclasses import dataclass
from itertools import product

import numpy as np
import xarray as xr

from mohoflow.earth.grid import Grid, described

_CELLS = Grid.whole_earth(0.2)
_ROUNDING = 0.05  # degrees: compilations round positions to 0.1°


@dataclass(frozen=True, eq=False)
class Footprint:
    occupied: np.ndarray

    @classmethod
    def around(cls, lat: np.ndarray, lon: np.ndarray) -> Footprint:
        """Mark the cells that hold any of these stations."""
        occupied = np.zeros(_CELLS.size, bool)
        occupied[_CELLS.cell_of(lat, lon)] = True
        return cls(occupied)

    @classmethod
    def unpacked(cls, stored: xr.DataArray) -> Footprint:
        """Restore a footprint that `packed` stored."""
        return cls(np.unpackbits(stored.values.astype(np.int8).view(np.uint8)).astype(bool))

    def packed(self) -> xr.Variable:
        """Store the footprint with one bit for each cell."""
        label = "cells of 0.2° with a station: a bit each, by rows from 90°S and 180°W"
        return xr.Variable("byte", np.packbits(self.occupied).view(np.int8), described("1", label))

    def holds(self, lat: np.ndarray, lon: np.ndarray) -> np.ndarray:
        """Mark the points in an occupied cell, or within rounding of one."""
        shifts = product((-_ROUNDING, _ROUNDING), repeat=2)
        cells = (_CELLS.cell_of(lat + north, lon + east) for north, east in shifts)
        return np.any([self.occupied[index] for index in cells], axis=0)
