"""The collocation, repeated until each noise that is not stated agrees with its own misfit."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np

from mohoflow.combine.collocation import collocate
from mohoflow.combine.samples import Samples
from mohoflow.combine.spectra import fit_signal_and_noise, power_of

_MOST_ROUNDS = 4
_SETTLED = 1.3  # a variance that changes by less has settled
_LEAST_REDUNDANCY = 0.1  # of the cells. With less, the misfit says too little of the noise.


@dataclass(frozen=True, eq=False)
class Weighed:
    """The `potential`, the `data` with their noise, and the weights by degree."""

    potential: np.ndarray
    data: dict[str, Samples]
    weights: dict[str, np.ndarray]
    total: np.ndarray  # with those of the signal's prior and of the model


def weigh(data: Mapping[str, Samples], model_weight: np.ndarray | float) -> Weighed:
    """Combine the data. The global model says that the potential is zero, with its own weight."""
    powers = np.array([power_of(samples) for samples in data.values()])
    current = dict(zip(data, fit_signal_and_noise(list(data.values()), powers)[1], strict=True))
    for _ in range(_MOST_ROUNDS):
        prior_weight = 1 / fit_signal_and_noise(list(current.values()), powers)[0] + model_weight
        weights = {name: d.power_gain * d.weight for name, d in current.items()}
        potential = collocate(list(current.values()), 1 / prior_weight)
        found = Weighed(potential, current, weights, prior_weight + sum(weights.values()))
        noises = {name: _noise_of(name, found) for name in data if data[name].noise is None}
        changes = [noise / current[name].known_noise for name, noise in noises.items()]
        if all(1 / _SETTLED < change < _SETTLED for change in changes):
            break
        current = current | {n: replace(current[n], noise=noise) for n, noise in noises.items()}
    return found


def _noise_of(name: str, found: Weighed) -> float:
    """Estimate a variance component: the misfit's squares, over what the fit has not used up."""
    samples = found.data[name]
    cells = samples.cells
    count = np.count_nonzero(samples.share) * samples.independent_share
    used = samples.coefficient_counts @ (found.weights[name] / found.total)
    squares = np.sum(samples.misfit(found.potential) ** 2 * samples.share * cells.areas)
    redundancy = max(count - used, _LEAST_REDUNDANCY * count)
    return max(squares / (4 * np.pi * redundancy), samples.least_noise)
