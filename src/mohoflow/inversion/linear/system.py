"""Damped least squares for a sheet operator: the whole curve over α from one decomposition.

Small systems are diagonalised. Large ones never form a matrix: Lanczos steps on the operator give
a small problem of the same form, and random probes give the trace that GCV needs.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.sparse import csr_array, eye_array

from mohoflow.core.errors import DivergenceError
from mohoflow.core.threads import threaded_map
from mohoflow.earth.grid import Grid
from mohoflow.earth.observable import Observable
from mohoflow.forward.tesseroid import Quadrature

DENSE_LIMIT = 2500  # unknowns
ITERATIVE_FLOOR = 0.01  # the least α that takes only some hundreds of Lanczos steps
_MOST_STEPS = 3000
_PROBES = 4  # random vectors, by which a trace is estimated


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


@dataclass(frozen=True, eq=False)
class Expansion:
    """The data in the eigenvectors, true or Ritz, of the normal matrix scaled to a norm of 1."""

    eigenvalues: np.ndarray
    projections: np.ndarray
    data_norm: float
    combine: Callable[[np.ndarray], np.ndarray]

    def solution(self, alpha: float) -> np.ndarray:
        return self.combine(self.projections / (self.eigenvalues + alpha**2))

    def norms(self, alphas: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Give the norms of the residual and of the solution for each α."""
        damping = alphas[:, None] ** 2
        squares = (self.projections / (self.eigenvalues + damping)) ** 2
        explained = np.sum(squares * (self.eigenvalues + 2 * damping), axis=1)
        residual = np.maximum(self.data_norm**2 - explained, 1e-14 * self.data_norm**2 + 1e-300)
        return np.sqrt(residual), np.sqrt(squares.sum(axis=1))


class System:
    """Minimise ‖operator(scale · x) + offset - data‖² + (α σ₁)² ‖x‖², both norms over area.

    `scale` is zero where x is no unknown, and σ₁ is the largest singular value. The constant
    offset is estimated only if `offset` is set.
    """

    def __init__(self, operator: SheetOperator, scale: np.ndarray, offset: bool) -> None:
        self._operator = operator
        self._weight = np.sqrt(operator.grid.areas).ravel()
        self._free = np.flatnonzero(scale)
        self._scale = (scale.ravel() / self._weight)[self._free, None]
        on_grid = scale.reshape(operator.grid.shape)
        self._is_mirrored = np.array_equal(on_grid, on_grid[:, ::-1])
        self._level = self._weight / np.linalg.norm(self._weight) * offset
        self.is_small = self._free.size <= DENSE_LIMIT and self._weight.size <= 2 * DENSE_LIMIT
        self._last: tuple[np.ndarray, float, Expansion] | None = None

    def expand(self, data: np.ndarray, least_alpha: float, *, dense: bool) -> Expansion:
        """Make an expansion that holds for every α from `least_alpha` up."""
        weighted, right = self.right_side(data)
        norm = float(np.linalg.norm(weighted))
        if dense:
            values, vectors = self._eigen
            return Expansion(values, vectors.T @ right, norm, lambda y: self.to_map(vectors @ y))
        # The choice of α, the solution and a sweep's next contrast all ask for the same data.
        if self._last and self._last[1] <= least_alpha and np.array_equal(self._last[0], weighted):
            return self._last[2]
        self._last = None
        basis: list[np.ndarray] = []
        values, vectors = (
            part[0] for part in _lanczos(self._normal, right[:, None], least_alpha, basis)
        )
        rows = np.array(basis)
        projections = np.linalg.norm(right) * vectors[0]
        found = Expansion(values, projections, norm, lambda y: self.to_map(vectors @ y @ rows))
        self._last = weighted, least_alpha, found
        return found

    def solve(self, data: np.ndarray, alpha: float) -> np.ndarray:
        dense = self.is_small and alpha < ITERATIVE_FLOOR
        return self.expand(data, alpha, dense=dense).solution(alpha)

    def traces(self, alphas: np.ndarray, *, dense: bool) -> np.ndarray:
        """Count the degrees of freedom that each α leaves to the solution."""
        if dense:
            values, weights = self._eigen[0], np.ones(1)
        else:
            probes = np.random.default_rng(0).choice([-1.0, 1.0], (self._free.size, _PROBES))
            ritz, vectors = _lanczos(self._normal, probes, alphas.min(), tolerance=1e-2)
            values, weights = ritz.ravel(), vectors[:, 0].ravel() ** 2 * self._free.size / _PROBES
        return np.sum(weights * values / (values + alphas[:, None] ** 2), axis=1)

    def right_side(self, data: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Give the weighted data, and the right side of the normal equations."""
        weighted = self._levelled(data.reshape(-1, 1) * self._weight[:, None])
        return weighted, self._adjoint(weighted)[:, 0] / self.largest

    def to_map(self, unknowns: np.ndarray) -> np.ndarray:
        """Lay a solution of the normal equations out on the grid."""
        values = np.zeros(self._weight.size)
        values[self._free] = unknowns / self._weight[self._free] / self.largest
        return values.reshape(self._operator.grid.shape)

    @cached_property
    def normal_matrix(self) -> np.ndarray:
        matrix = self._transposed()
        return matrix @ matrix.T

    def _transposed(self) -> np.ndarray:
        """Give the scaled matrix with a row for each unknown."""
        matrix = self._operator.matrix().take(self._free, axis=1)
        matrix *= self._scale.T / self.largest
        matrix *= self._weight[:, None]
        return self._levelled(matrix).T

    @cached_property
    def _eigen(self) -> tuple[np.ndarray, np.ndarray]:
        matrix = self._transposed()
        values = []
        vectors = []
        for basis in self._independent_parts():
            part = basis.T @ matrix
            found = np.linalg.eigh(part @ part.T)
            values.append(found.eigenvalues)
            vectors.append(basis @ found.eigenvectors)
        return np.maximum(np.concatenate(values), 0), np.hstack(vectors)

    def _independent_parts(self) -> list[csr_array]:
        """Split the unknowns into orthonormal bases that the normal matrix does not mix.

        If the scale is the same from east to west as from west to east, the even and the odd maps
        are two such parts. Together they take a quarter of the time of the whole.
        """
        same = eye_array(self._free.size, format="csr")
        if not self._is_mirrored:
            return [same]
        cells = np.arange(self._weight.size).reshape(self._operator.grid.shape)
        twins = cells[:, ::-1].ravel()[self._free]
        mirrored = same[np.searchsorted(self._free, twins)]
        even = (same + mirrored) * np.where(self._free == twins, 0.5, 0.5**0.5)
        odd = (same - mirrored) * 0.5**0.5
        return [even.tocsr()[:, self._free <= twins], odd[:, self._free < twins]]

    @cached_property
    def largest(self) -> float:
        block = np.random.default_rng(0).normal(size=(self._free.size, 1))
        size = np.linalg.norm(self._forward(block)) / np.linalg.norm(block)
        values, _ = _lanczos(lambda x: self._adjoint(self._forward(x)) / size**2, block, None)
        return float(size * np.sqrt(values.max()))

    def _normal(self, block: np.ndarray) -> np.ndarray:
        return self._adjoint(self._forward(block)) / self.largest**2

    def _forward(self, block: np.ndarray) -> np.ndarray:
        sheet = np.zeros((self._weight.size, block.shape[1]))
        sheet[self._free] = block * self._scale
        return self._levelled(self._operator.apply(sheet) * self._weight[:, None])

    def _adjoint(self, block: np.ndarray) -> np.ndarray:
        sheet = self._operator.apply(block * self._weight[:, None], transpose=True)
        return sheet[self._free] * self._scale

    def _levelled(self, block: np.ndarray) -> np.ndarray:
        return block - np.outer(self._level, self._level @ block)


def _lanczos(
    product: Callable[[np.ndarray], np.ndarray],
    start: np.ndarray,
    alpha: float | None,
    basis: list[np.ndarray] | None = None,
    tolerance: float = 1e-7,
) -> tuple[np.ndarray, np.ndarray]:
    """Find Ritz values and vectors for each column of `start`, run side by side.

    It stops when the system damped by `alpha` is solved to the tolerance, or with no `alpha` after
    enough steps for the largest eigenvalue. `basis` collects the first column's Lanczos vectors.
    """
    current = start / np.maximum(np.linalg.norm(start, axis=0), 1e-300)
    previous = np.zeros_like(current)
    beta, pivot, residual = np.zeros(start.shape[1]), np.ones(start.shape[1]), 1.0
    diagonal, beside = [], []
    for step in range(_MOST_STEPS):
        if basis is not None:
            basis.append(current[:, 0])
        following = product(current) - beta * previous
        diagonal.append(np.sum(following * current, axis=0))
        following -= diagonal[-1] * current
        pivot = diagonal[-1] + (1.0 if alpha is None else alpha**2) - beta**2 / pivot
        beta = np.linalg.norm(following, axis=0)
        residual = residual * beta / pivot  # what conjugate gradients would have left
        solved = step >= 60 if alpha is None else np.max(residual) < tolerance
        if solved or beta.max() < 1e-12:
            break
        beside.append(beta)
        previous, current = current, following / np.maximum(beta, 1e-300)
    else:
        raise DivergenceError(f"alpha: {alpha:g} is too small for a system this large; raise it")
    index = np.arange(len(diagonal))
    matrices = np.zeros((start.shape[1], index.size, index.size))
    matrices[:, index, index] = np.transpose(diagonal)
    matrices[:, index[1:], index[:-1]] = np.transpose(beside)
    values, vectors = np.linalg.eigh(matrices)
    return np.maximum(values, 0), vectors
