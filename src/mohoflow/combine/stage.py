"""The stage that combines observables. It works on what each says beyond the global model."""

from collections import Counter
from collections.abc import Mapping
from dataclasses import replace

import numpy as np
import xarray as xr

from mohoflow.combine.collocation import Weighed, weigh
from mohoflow.combine.samples import Samples, noise_per_variance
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
    # A grid may say which global model it was computed from.
    models = Counter(field.attrs["model"] for field in measured.values() if "model" in field.attrs)
    data = {
        name: _samples_of(field, members[name], area, models) for name, field in measured.items()
    }
    coarse = {name: samples.on_coarser_cells() for name, samples in data.items()}
    top = next((samples.top_degree for samples in coarse.values()), model_degree)
    from_model = {name: member for name, member in members.items() if name not in measured}
    of_model = _model_weights(from_model, area, model_degree, top)
    model_weight = sum(of_model.values(), np.full(top + 1, 1e-300))
    nothing = Weighed(zero_series(top), {}, {}, model_weight)
    found = weigh(coarse, model_weight) if data else nothing
    passed = fade(top, *_LAST_DEGREES)
    potential = scaled(found.potential, passed)
    combined = _combined(potential, observable, area, measured)
    shares = [(found.weights | of_model)[name] / found.total * passed for name in members]
    label = "share of the weight, where all have data"
    combined["share"] = ("member", "degree"), shares, described("1", label)
    combined.coords["member"] = np.array(list(members), object)
    for name, member in members.items():
        if samples := data.get(name):
            misfit = samples.misfit(potential)
            coverage = (samples.share > 0) * 1.0
            noise = np.sqrt(found.data[name].noise / samples.noise_of(1.0))
            how = "stated" if member.noise else "estimated"
        else:
            misfit = -field_on(potential, member.observable, area)
            coverage = np.ones(area.shape)
            noise = member.noise or np.nan
            how = "that of the global model"
        units = member.observable.units
        label = f"{member.observable} less the combined field"
        combined[f"misfit_of_{name}"] = area.array(misfit, units, label)
        combined[f"coverage_of_{name}"] = area.array(coverage, "1", "1 where the cell has data")
        attrs = described(units, "noise of a cell") | {"source": how}
        combined[f"noise_of_{name}"] = (), noise, attrs
    notes = (
        f"{count} of the combined grids come from the model {model}. They are not independent "
        "data, and share the weight of one."
        for model, count in models.items()
        if count > 1
    )
    return with_notes(combined, *notes_in(measured), *notes)


def _samples_of(field: xr.Dataset, member: Member, area: Grid, models: Counter[str]) -> Samples:
    share = field["coverage"].values
    noise = 0.0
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
        noise,
        max_degree=Origin.of(field.attrs).max_degree,
        copies=models.get(field.attrs.get("model", ""), 1),
        node_spacing=field.attrs.get("node_spacing", 0.0),
        floor=_LEAST_NOISE[member.observable.functional] ** 2 * noise_per_variance(_DEGREES),
    )
    return replace(samples, noise=samples.noise_of(member.noise)) if member.noise else samples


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
