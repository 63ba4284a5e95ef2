"""Warnings of settings that do not do what they seem to."""

from collections.abc import Iterator, Mapping, Sequence

from mohoflow.config.region import PolygonRegion
from mohoflow.config.study import Study
from mohoflow.earth.components import COMPONENTS
from mohoflow.earth.grid import Grid
from mohoflow.report.profile import path_of

# The bounds of Slab2's grids for the slabs that overturn, to the south, north, west and east.
_OVERTURNED = {
    "izu": (10, 35, 134, 148),
    "ker": (-44, -14, 169, 188),
    "man": (13, 23, 119, 123),
    "sol": (-12, -3, 141, 164),
}


def setting_warnings(study: Study, reach: Mapping[str, Sequence[str]], answer: str) -> list[str]:
    """Word the warnings. `reach` names the solutions that depend on each key."""
    warnings = list(_settings_without_effect(reach, answer))
    warnings += [*_unused_lists(study), *_sections_outside(study)]
    if isinstance(study.region, PolygonRegion):
        warnings += study.region.shape.notes
    warnings += [
        f"observables.{name} is the zz component, whatever its name. Set component: {name}."
        for name, field in study.observables.items()
        if name in COMPONENTS[:-1] and field.functional == "gradient" and field.component == "zz"
    ]
    data = dict(study.data)
    if data["tomography"] and data["slabs"] and data["slabs"].density:
        warnings.append(
            "A slab that data.tomography resolves is stripped twice. To keep only the geometry of "
            "data.slabs, set its density to 0."
        )
    return [*warnings, *_slab2_left_out(study)]


def _settings_without_effect(reach: Mapping[str, Sequence[str]], answer: str) -> Iterator[str]:
    if nowhere := [key for key, names in reach.items() if not names]:
        yield f"No solution depends on {', '.join(nowhere)}."
    elsewhere = [key for key, names in reach.items() if names and answer not in names]
    if elsewhere:
        reached = dict.fromkeys(name for key in elsewhere for name in reach[key])
        warning = f"The answer, {answer}, does not depend on {', '.join(elsewhere)}."
        warning += f" Only these do: {', '.join(reached)}."
        if any(key.endswith((".steps", ".skip")) for key in elsewhere):
            warning += f" To leave a mass out of the answer, name it in solutions.{answer}.drop."
        yield warning


def _unused_lists(study: Study) -> Iterator[str]:
    followed = {n for s in study.solutions.values() if s.has_posterior for n in s.station_lists}
    for name, reference in study.references.items():
        if reference.errors == "stated" and name not in followed:
            yield f"{name} has errors: stated, but no joint or physical solution takes it."
    for name, settings in study.solutions.items():
        unused = [n for n in study.station_references if n not in settings.constraints]
        if (
            settings.has_posterior
            and isinstance(used := dict(settings)["stations"], str)
            and unused
        ):
            yield (
                f"The solution {name} is fitted to {used} alone, and is only scored against "
                f"{', '.join(unused)}. To use them all, set stations: "
                f"[{', '.join(study.station_references)}] in that solution."
            )


def _slab2_left_out(study: Study) -> Iterator[str]:
    slabs = dict(study.data)["slabs"]
    if not (slabs and "slab2" in (name := slabs.short_name.lower())):
        return
    if slabs.density and "thickness_km" not in slabs.model_fields_set:
        yield (
            f"Slab2's thickness grids are left out: every slab is {slabs.thickness_km:g} km thick. "
            "Set data.slabs.thickness_km to choose another thickness."
        )
    near = [
        zone
        for zone, bounds in _OVERTURNED.items()
        if name.startswith(("slab2", zone))
        and study.area.contains(*Grid.within(*bounds, 0.25).centres()).any()
    ]
    if near:
        yield (
            f"The overturned parts of Slab2's {', '.join(near)} are left out, since no grid of "
            "depths can hold them. Those slabs end where they turn vertical."
        )


def _sections_outside(study: Study) -> Iterator[str]:
    for label, section in study.sections.items():
        outside = 1 - study.grid.in_region(*path_of(section)[:2]).mean()
        if outside > 0.1:
            yield (
                f"{outside:.0%} of the section {label!r} lies outside the region, and is left "
                "blank. Check the lat and lon of its points."
            )
