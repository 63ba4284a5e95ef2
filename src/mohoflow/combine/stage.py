"""The stage that combines observables. It works on what each says beyond the global model."""

from collections import Counter
from collections.abc import Iterator, Mapping
from dataclasses import replace

import numpy as np
import xarray as xr

from mohoflow.combine.samples import Samples, noise_per_variance
from mohoflow.combine.weighing import Weighed, weigh
from mohoflow.config.fields import Member
from mohoflow.core.notes import notes_in, with_notes
from mohoflow.earth.constants import EOTVOS, KM, MGAL
from mohoflow.earth.grid import Grid, described
from mohoflow.earth.harmonics import coefficient_array, fade, field_on, scaled, zero_series
from mohoflow.earth.observable import Observable
from mohoflow.earth.origin import Origin

# A model whose noise is not stated counts as much as this zz in cells of 1°, as from GOCE.
_USUAL_MODEL = Member(Observable("gradient", 255 * KM), 0.01 * EOTVOS)
# A grid that was smoothed shows no noise, but is no better than this in cells of 1°. ESA's zz
# differs by so much from a model of the same mission.
_LEAST_NOISE = {"gradient": 0.002 * EOTVOS, "gravity": 0.1 * MGAL, "potential": 0.1}
_DEGREES = Grid.whole_earth(1.0)
_LAST_DEGREES = 540, 721  # over which the result fades, since a sharp end would ring
_SAME_LEVEL = 20 * KM  # of height, within which two fields see the same detail


def combine_fields(
    observable: Observable,
    area: Grid,
    members: Mapping[str, Member],
    model_degree: int,
    measured: Mapping[str, xr.Dataset],
) -> xr.Dataset:
    """Give the `departure` of one radial field from the model, and each member's part and misfit.

    `measured` has the completed field of each member that is a user's own. The rest are the model.
    """
    data = _samples_of(measured, members, area)
    coarse = {name: samples.on_coarser_cells() for name, samples in data.items()}
    top = next((samples.top_degree for samples in coarse.values()), model_degree)
    from_model = {name: member for name, member in members.items() if name not in measured}
    of_model = _model_weights(from_model, area, model_degree, top)
    model_weight = sum(of_model.values(), np.full(top + 1, 1e-300))
    nothing = Weighed(zero_series(top), {}, {}, model_weight)
    found = weigh(coarse, model_weight) if data else nothing
    passed = fade(top, *_LAST_DEGREES)
    found = replace(found, potential=scaled(found.potential, passed))
    combined = _combined(found.potential, observable, area, measured)
    shares = [(found.weights | of_model)[name] / found.total * passed for name in members]
    label = "share of the weight, where all have data"
    combined["share"] = ("member", "degree"), shares, described("1", label)
    combined.coords["member"] = np.array(list(members), object)
    for name, member in members.items():
        if name in data:
            parts = _own_account(replace(data[name], noise=found.data[name].noise), member, found)
        else:
            parts = _model_account(member, found, area)
        combined = combined.assign({f"{part}_of_{name}": parts[part] for part in parts})
    return with_notes(combined, *notes_in(measured), *_not_independent(measured))


def _samples_of(
    measured: Mapping[str, xr.Dataset], members: Mapping[str, Member], area: Grid
) -> dict[str, Samples]:
    models = _models(measured)
    data = {}
    for name, field in measured.items():
        member = members[name]
        share = field["coverage"].values
        noise = None
        if "point_weight" in field:
            weight = field["point_weight"].values
            usual = float(np.median(weight[weight > 0]))
            share = (weight > 0) * 1.0 if member.noise else weight / usual
            noise = 1 / (4 * np.pi * usual)
        samples = Samples(
            member.observable,
            area,
            field["departure"].values + field.attrs["offset_si"],
            share,
            max_degree=Origin.of(field.attrs).max_degree,
            copies=models.get(field.attrs.get("model", ""), 1),
            node_spacing=field.attrs.get("node_spacing", 0.0),
            floor=_LEAST_NOISE[member.observable.functional] ** 2 * noise_per_variance(_DEGREES),
        )
        if member.noise:
            noise = samples.noise_of(member.noise)
        data[name] = replace(samples, noise=noise)
    return data


def _models(measured: Mapping[str, xr.Dataset]) -> Counter[str]:
    """Count the grids that say that they were computed from each global model."""
    return Counter(field.attrs["model"] for field in measured.values() if "model" in field.attrs)


def _not_independent(measured: Mapping[str, xr.Dataset]) -> Iterator[str]:
    for model, count in _models(measured).items():
        if count > 1:
            yield (
                f"{count} of the combined grids come from the model {model}. They are not "
                "independent data, and share the weight of one."
            )


def _model_weights(
    members: Mapping[str, Member], area: Grid, model_degree: int, top: int
) -> dict[str, np.ndarray]:
    """Weigh the model's fields by degree. They are all one datum, so only the best one counts."""

    def weight(member: Member) -> np.ndarray:
        cells = area if member.noise else _DEGREES
        stated = member if member.noise else _USUAL_MODEL
        assert stated.noise is not None
        noise = stated.noise**2 * noise_per_variance(cells)
        return stated.observable.power_gain(top) / noise * (np.arange(top + 1) <= model_degree)

    if not members:
        return {}
    weights = np.array([weight(member) for member in members.values()])
    is_best = weights.argmax(axis=0) == np.arange(len(members))[:, None]
    return dict(zip(members, weights * is_best, strict=True))


def _combined(
    potential: np.ndarray, observable: Observable, area: Grid, measured: Mapping[str, xr.Dataset]
) -> xr.Dataset:
    highest = observable.height + _SAME_LEVEL
    level = [f["coverage"].values for f in measured.values() if f.attrs["height_m"] <= highest]
    departure = field_on(potential, observable, area)
    arrays = {
        "departure": area.array(departure, observable.units, "your fields less the model's"),
        "coverage": area.array(
            np.max(level, axis=0) if level else 0.0, "1", "share that is measured at this height"
        ),
        "potential": coefficient_array(potential, "m2 s-2", "potential of the departure"),
    }
    taken_off = {name for field in measured.values() for name in field.attrs["taken_off"].split()}
    attrs = observable.attrs | Origin("combined").attrs
    return xr.Dataset(arrays, attrs=attrs | {"taken_off": " ".join(sorted(taken_off))})


def _own_account(samples: Samples, member: Member, found: Weighed) -> dict[str, xr.DataArray]:
    area = samples.cells
    noise = np.sqrt(samples.known_noise / samples.noise_of(1.0))
    how = "stated" if member.noise else "estimated"
    misfit = samples.misfit(found.potential)
    return _account(member.observable, area, misfit, samples.share > 0, noise, how)


def _model_account(member: Member, found: Weighed, area: Grid) -> dict[str, xr.DataArray]:
    misfit = -field_on(found.potential, member.observable, area)
    noise = member.noise or np.nan
    return _account(member.observable, area, misfit, True, noise, "that of the global model")


def _account(
    observable: Observable,
    area: Grid,
    misfit: np.ndarray,
    has_data: np.ndarray | bool,
    noise: float,
    how: str,
) -> dict[str, xr.DataArray]:
    attrs = described(observable.units, "noise of a cell") | {"source": how}
    return {
        "misfit": area.array(misfit, observable.units, f"{observable} less the combined field"),
        "coverage": area.array(has_data * 1.0, "1", "1 where the cell has data"),
        "noise": xr.DataArray(noise, attrs=attrs),
    }
