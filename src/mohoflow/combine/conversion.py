"""One observable's field over a region, turned into another's."""

from collections.abc import Sequence

import numpy as np

from mohoflow.combine.samples import Samples
from mohoflow.earth.grid import Grid
from mohoflow.earth.harmonics import analyse_blocks, fields_on, scaled, zero_series
from mohoflow.earth.observable import Observable

_TOP_DEGREE = 1080  # no Moho shows beyond, and the cost grows as its cube


def component_potential(values: np.ndarray, observable: Observable, area: Grid) -> np.ndarray:
    """Find the likeliest potential under a component that is not radial.

    It is blind in some directions, so its coefficients cannot simply be divided by a gain.
    """
    if not values.any():
        return zero_series(1)
    from mohoflow.combine.collocation import weigh  # slow to import, and few jobs need it

    samples = Samples(observable, area, values, np.ones(area.shape)).on_coarser_cells()
    return weigh({"": samples}, 0.0).potential


def continued_up(
    values: np.ndarray, radial: Observable, others: Sequence[Observable], area: Grid, study: Grid
) -> list[np.ndarray]:
    """Turn a radial field into others that lie no lower. It is taken to end with the margin."""
    top = min(area.circle // 2, _TOP_DEGREE)
    blocks = np.sinc(np.arange(top + 1) / area.circle)
    series = analyse_blocks(values * margin_fade(area, study), area, top)
    turned = fields_on(scaled(series, 1 / (blocks * radial.gain(top))), others, area)
    return [
        values if other == radial else field for other, field in zip(others, turned, strict=True)
    ]


def margin_fade(area: Grid, study: Grid) -> np.ndarray:
    """Make a window that is 1 over the study, and falls to 0 across its margin."""

    def fade(count: int, inner: np.ndarray) -> np.ndarray:
        ramp = np.interp(np.arange(count), [-1, inner[0], inner[-1], count], [0, 1, 1, 0])
        return np.sin(np.pi / 2 * ramp) ** 2

    rows, columns = (index.ravel() for index in study.index_in(area))
    along = np.ones(area.columns) if area.wraps else fade(area.columns, columns)
    return np.outer(fade(area.rows, rows), along)
