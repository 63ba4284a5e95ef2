"""The linear operator from a thin sheet's surface density to an observable."""

from functools import cached_property

import numpy as np

from mohoflow.core.threads import threaded_map
from mohoflow.earth.grid import Grid
from mohoflow.earth.observable import Observable
from mohoflow.forward.tesseroid import Quadrature


class SheetOperator:
    """The closed-form kernel, integrated over each cell of a sheet at a depth (m).

    Sheet and data share one grid. An entry depends only on two rows and on the distance between
    two columns, so that is all that is stored, and a product is a convolution along parallels.
    """

    def __init__(self, grid: Grid, observable: Observable, depth: float) -> None:
        self.grid = grid
        reach = min(grid.columns, grid.circle // 2 + 1)
        sheet = Grid(grid.south, 0.0, grid.spacing, grid.rows, reach)
        quadrature, heights = Quadrature(observable), np.array([-depth])
        self._table = np.empty((grid.rows, grid.rows, reach))

        def fill(row: int) -> None:
            self._table[row] = quadrature.sheets(sheet, grid.lat[row], 0.0, heights)[0][0]

        threaded_map(fill, range(grid.rows))
        self._period = min(2 * grid.columns, grid.circle)

    def matrix(self) -> np.ndarray:
        column = np.arange(self.grid.columns)
        apart = np.abs(column[:, None] - column)
        entries = self._table[:, :, np.minimum(apart, self.grid.circle - apart)]
        return entries.transpose(0, 2, 1, 3).reshape(self.grid.size, self.grid.size)

    def apply(self, values: np.ndarray, *, transpose: bool = False) -> np.ndarray:
        """Multiply by `values[row, column]`, or by each of `values[row, column, :]`."""
        stack = values.reshape(*self.grid.shape, -1)
        spectrum = np.ascontiguousarray(np.fft.rfft(stack, self._period, axis=1).swapaxes(0, 1))
        kernel = self._spectrum.swapaxes(1, 2) if transpose else self._spectrum
        product = (kernel @ spectrum.view(float)).view(complex)
        whole = np.fft.irfft(product, self._period, axis=0).swapaxes(0, 1)
        return whole[:, : self.grid.columns].reshape(values.shape)

    @cached_property
    def _spectrum(self) -> np.ndarray:
        """Tabulate the kernel as `[wavenumber, data row, sheet row]`. It is even, and so real."""
        step = np.arange(self._period)
        # A distance that no pair of columns has can take any value.
        apart = np.minimum(np.minimum(step, self._period - step), self._table.shape[2] - 1)
        spectrum = np.empty((self._period // 2 + 1, self.grid.rows, self.grid.rows))
        for row, entries in enumerate(self._table):
            spectrum[:, row] = np.fft.rfft(entries[:, apart]).real.T
        return spectrum
