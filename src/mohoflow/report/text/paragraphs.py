"""The sentences on the inversion itself. A method names its function here as its `paragraph`."""

from collections.abc import Iterator

from mohoflow.config.methods.base import Fit, MeanOf, Method
from mohoflow.config.methods.papers import Flexure, Wiener
from mohoflow.config.methods.world import Given, Joint, Physical, StationMethod
from mohoflow.config.study import SHIPPED_STATIONS
from mohoflow.fetch.sources import Source
from mohoflow.report.names import listed, spoken
from mohoflow.report.text.credits import Credits
from mohoflow.report.text.preparation import mass_sentences
from mohoflow.report.text.products import COHERENCE

_RIFTS = "McKenzie (1978): Some remarks on the development of sedimentary basins"
_ALPHA_CHOICES = {
    "gcv": "chosen by generalised cross-validation",
    "l_curve": "at the corner of the L-curve",
    "given": "set by us",
    "fitted to crust1": "fitted to CRUST1.0",
}
_CONTRASTS = {
    "decorrelation": "is the value that leaves the stripped field, less the field of CRUST1.0's "
    "Moho, uncorrelated with that Moho's depth",
    "mantle_minus_reference": "varies from cell to cell, as the density of CRUST1.0's mantle less "
    "{rock:g} kg/m³, with a floor of {floor:g} kg/m³",
    "mantle_minus_lower_crust": "varies from cell to cell, as the density of CRUST1.0's mantle "
    "less that of its lowest crust, with a floor of {floor:g} kg/m³",
}
# What a method may record in its result, or have among its settings.
_DETAILS = {
    "max_degree": "The series ends at degree {:g}.",
    "taper": "A cosine taper covers the last {:.0%} of its degrees.",
    "pass_km": "Wavelengths over {:.0f} km pass whole.",
    "stop_km": "Wavelengths under {:.0f} km are removed.",
    "filter": "Those two limits were taken from the field's power spectrum.",
    "nonlinear": "The inversion was iterated on the exact field of the Moho's relief.",
    "beta": "Continents and oceans were treated apart, through the factors βₙ.",
    "update_reference_depth": "The reference depth was updated in each iteration.",
}
_CHOICES = {
    "study_area": "The Moho was solved for within the region alone.",
    "data_area": "The Moho was solved for in the margin too.",
    "gauss_seidel": "The equations were solved iteratively.",
    "direct": "The equations were solved directly.",
}


def linear(credits: Credits, settings: Method, attrs: dict) -> Iterator[str]:
    """Describe a method by its title, its mean depth, its contrast and any damping."""
    yield f"The Moho was found by {settings.title} ({credits.cite(settings.citation)})."
    yield from _level(credits, settings, attrs)
    if not isinstance(settings, Wiener):
        yield f"The density contrast {_contrast(credits, settings)}."
    yield f"The mean density contrast is {attrs['density_contrast']:.0f} kg/m³."
    if alpha := attrs.get("alpha"):
        choice = _ALPHA_CHOICES.get(attrs["alpha_choice"], attrs["alpha_choice"])
        if "alpha_aim" in attrs:
            choice = f"chosen {attrs['alpha_aim']}"
        yield f"The damping is α = {alpha:.3g} of the largest singular value ({choice})."
    known = dict(settings) | attrs
    yield from (text.format(known[key]) for key, text in _DETAILS.items() if known.get(key))
    yield from (_CHOICES[known[key]] for key in ("unknowns", "solver") if key in known)
    if search := dict(settings).get("cutoff_degree"):
        yield (
            f"Of the cut-offs up to degree {search.highest}, that at degree "
            f"{attrs['cutoff_degree']} gave the least bias, and replaced the one above."
        )
    if correction := known.get("non_isostatic"):
        smoothed = f", smoothed over {km:g} km" if (km := correction.smoothing_km) else ""
        source = _grid(credits, correction.reference)
        yield f"The non-isostatic correction is from {source}{smoothed}."
    if settings.relief_share == 1:
        rock = credits.study.densities
        yield (
            f"The Moho's shape comes from the relief on cells of "
            f"{credits.study.relief_grid.spacing:.3g}°, and not from gravity. The load has a "
            f"density of {rock.topographic_density:g} kg/m³ above sea level, and is taken against "
            f"{rock.reference_density:g} kg/m³ below."
        )
    if fitted := [_grid(credits, name) for name in sorted(settings.fitted_to)]:
        yield f"The solution was fitted to {listed(fitted)}."


def _level(credits: Credits, settings: Method, attrs: dict) -> Iterator[str]:
    """Say where the mean depth comes from, and whether the map was anchored to it."""
    rule = settings.mean_depth_km
    origin = "which we chose"
    if isinstance(rule, MeanOf):
        origin = f"the mean of {_grid(credits, rule.reference)} over the region"
    elif isinstance(rule, Fit):
        origin = f"the best fit to {_grid(credits, rule.fit)}"
    yield f"The reference depth is {attrs['mean_depth_km']:.1f} km, {origin}."
    yield f"The Moho's mean was {'' if settings.anchor else 'not '}anchored at that depth."
    if settings.mean_by == "cell":
        yield "Means count all cells alike, whatever their area."


def _contrast(credits: Credits, settings: Method) -> str:
    rule = settings.density_contrast
    if isinstance(rule, Source):
        return f"varies from cell to cell, as in {credits.data(rule)}"
    if isinstance(rule, Fit):
        return f"is uniform, and is the best fit to {_grid(credits, rule.fit)}"
    rock = credits.study.densities.reference_density
    text = _CONTRASTS.get(str(rule), "is uniform, and we chose it")
    return text.format(rock=rock, floor=settings.min_contrast)


def flexure(credits: Credits, settings: Flexure, attrs: dict) -> Iterator[str]:
    """Add the shell's constants."""
    yield from linear(credits, settings, attrs)
    if settings.sediment_load:
        law = credits.study.stripping.sediments.description
        yield f"The sediments lighten the load. Where a grid gives them, they have {law}."
    rule = settings.elastic_thickness_km
    if rule == "gravity":
        yield (
            "The elastic thickness was mapped from the coherence of the relief and the Bouguer "
            f"gravity of {credits.data(credits.study.data.gravity)} ({credits.cite(COHERENCE)}). "
            "The stripped field serves only to compute the residual."
        )
    elif isinstance(rule, Source):
        yield f"The map of the elastic thickness is from {credits.data(rule)}."
    kind = "a median" if rule == "gravity" or isinstance(rule, Source) else "an"
    yield (
        f"The shell has {kind} elastic thickness of {attrs['elastic_thickness_km']:.3g} km, a "
        f"Young's modulus of {settings.young_modulus_gpa:g} GPa and a Poisson's ratio of "
        f"{settings.poisson_ratio:g}."
    )


def wiener(credits: Credits, settings: Wiener, attrs: dict) -> Iterator[str]:
    """Add the filter's densities, signal and noise."""
    yield from linear(credits, settings, attrs)
    yield (
        f"The filter is version {settings.version}, linearised about a depth of "
        f"{attrs['reference_depth_km']:.1f} km. The densities in kg/m³ are "
        f"{settings.densities.description}. The noise is {settings.noise_mgal:g} mGal. The signal "
        f"has a Matérn spectrum, {'which we chose' if settings.signal else 'fitted to the field'}, "
        f"of {attrs['signal_std_km']:.1f} km over {attrs['signal_length_km']:.0f} km, with a "
        f"smoothness of {attrs['signal_smoothness']:.2g}."
    )


def physical(credits: Credits, settings: Physical, attrs: dict) -> Iterator[str]:
    """Describe the physical solution's crust, and what its long wavelengths follow."""
    yield "The Moho was found on the sphere by iterating on its exact field."
    yield from _world(credits, settings)
    evidence = []
    if settings.follows_crust1:
        evidence.append("CRUST1.0's Moho under the continents")
    if lists := [credits.study.references[name] for name in settings.station_lists]:
        evidence.append(f"seismic stations ({credits.cite_data(lists)})")
    if evidence:
        yield f"The longest of those wavelengths were then tied to {listed(evidence)}."
    if settings.anchor and settings.mean_depth_km is not None:
        yield from _level(credits, settings, attrs)
    yield (
        f"The mean depth is {attrs['mean_depth_km']:.1f} km, and the mean density contrast is "
        f"{attrs['density_contrast']:.0f} kg/m³. The standard error includes an uncertainty of "
        f"{settings.density_std:g} kg/m³ in the crust's density."
    )
    yield from _error(credits, settings, attrs)


def _world(credits: Credits, settings: Method) -> Iterator[str]:
    """Give the constants of the inversion of the whole Earth."""
    physics = settings.physics
    yield (
        f"That inversion has a low-pass filter at degree {physics.filter_degree}. Its crust has a "
        f"density of {physics.oceanic_density:g} kg/m³ under the oceans, and elsewhere "
        f"{physics.upper_crust_density:g} kg/m³ down to {physics.upper_crust_km:g} km and "
        f"{physics.lower_crust_density:g} kg/m³ below, so the density contrast varies from place "
        f"to place. Thinning was measured from a crust of {physics.initial_thickness_km:g} km, and "
        f"melting adds up to {physics.melt_km:g} km beyond a thinning factor of "
        f"{physics.melt_onset:g} ({credits.cite(Physical.citation)})."
    )
    if physics.rift_heat:
        yield f"The heat left under rifts followed from that thinning ({credits.cite(_RIFTS)})."
    yield (
        f"Degrees up to about {physics.levelling_degree} were levelled to ordinary oceanic crust, "
        f"{physics.oceanic_thickness_km:g} km thick."
    )


def given(credits: Credits, settings: Given, attrs: dict) -> Iterator[str]:
    """Name the Moho that was taken, and the crust with which its field was computed."""
    yield (
        f"The Moho was taken from {_grid(credits, settings.moho)}, and tested against that field "
        f"({credits.cite(settings.citation)}). Its mean depth is {attrs['mean_depth_km']:.1f} km, "
        f"and its mean density contrast is {attrs['density_contrast']:.0f} kg/m³. Its field was "
        "computed with the constants of a gravity inversion on the sphere, which fills any gaps."
    )
    yield from _world(credits, settings)


def _grid(credits: Credits, name: str) -> str:
    return credits.data(credits.study.references.get(name, credits.study.data.crust))


def joint(credits: Credits, settings: Joint, attrs: dict) -> Iterator[str]:
    """Describe the joint solution's maps and its stations."""
    study = credits.study
    kinds = ("CRUST1.0's Moho", "gravity", "the relief with its sediments", "the mantle")
    used = [kind for kind, is_used in zip(kinds, settings.maps_used, strict=True) if is_used]
    fitted = credits.cite_data(attrs["calibrated_on"].splitlines() or SHIPPED_STATIONS)
    yield (
        f"A first map was predicted from {listed(used) or 'a constant'}, each split into bands "
        f"of wavelength, with weights calibrated on seismic depths worldwide ({fitted})."
    )
    if source := study.calibration.source:
        yield f"That calibration is the one in {credits.data(source)}."
    if (rim := study.calibration.leave_out_degrees) is not None:
        yield f"The calibration left out the stations of the region and within {rim:g}° of it."
    if settings.use_gravity:
        yield (
            f"Gravity was continued to a depth of {settings.mean_depth_km:g} km, for a density "
            f"contrast of {settings.density_contrast:g} kg/m³."
        )
        role = "mostly follows" if all(settings.maps_used[1:]) else "is tested with"
        yield f"At sea the map {role} a gravity inversion on the sphere."
        yield from _world(credits, settings)
    else:
        recipe = study.recipe_of(settings)
        masses = listed(list(map(spoken, recipe.masses)))
        yield f"No gravity was used. The known masses are the {masses}."
        yield from mass_sentences(credits, recipe)
    if settings.prior:
        prior = _grid(credits, settings.prior)
        yield f"The map was blended with the Moho of {prior}, each weighted by its error."
    if lists := [study.references[name] for name in settings.station_lists]:
        sites = f"{attrs['sites']:,} seismic sites in the region and its margin"
        cited = credits.cite_data(lists)
        yield f"The map was then corrected by least-squares collocation of {sites} ({cited})."
    if attrs["outliers"]:
        yield f"Outliers, {attrs['outliers']:,} in all, were given less weight."
    yield "The standard error includes the relief that the map cannot resolve."
    yield from _error(credits, settings, attrs)


def _error(credits: Credits, settings: StationMethod, attrs: dict) -> Iterator[str]:
    """Say what the stations did to the error, and which of them were trusted."""
    lists = [credits.study.references[name] for name in settings.station_lists]
    if trusted := [reference for reference in lists if reference.errors == "stated"]:
        yield f"The map follows {credits.cite_data(trusted)} within the errors that they state."
    if lists:
        yield "The error was scaled, place by place, by the misfits of the stations nearby."
    yield (
        f"The intervals are those of Student's t with {attrs['degrees_of_freedom']:.1f} degrees of "
        "freedom, cut off at the base of the sediments."
    )
