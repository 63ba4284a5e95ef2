"""The sentences on the inversion itself. A method names its function here as its `paragraph`."""

from collections.abc import Iterator

from mohoflow.config.methods.base import Method
from mohoflow.config.methods.papers import Flexure, Wiener
from mohoflow.config.methods.world import Given, Joint, Physical, StationMethod
from mohoflow.config.study import SHIPPED_STATIONS
from mohoflow.fetch.sources import Source
from mohoflow.model.materials import Physics
from mohoflow.report.names import listed, spoken
from mohoflow.report.text.credits import Credits
from mohoflow.report.text.products import COHERENCE

_ALPHA_CHOICES = {
    "gcv": "chosen by generalised cross-validation",
    "l_curve": "at the corner of the L-curve",
}
# What a method may record in its result, or have among its settings.
_DETAILS = {
    "max_degree": "The series ends at degree {:g}.",
    "taper": "A cosine taper covers the last {:.0%} of its degrees.",
    "cutoff_degree": "A cut-off at degree {:g} gave the least bias.",
    "pass_km": "Wavelengths over {:.0f} km pass whole.",
    "stop_km": "Those under {:.0f} km are removed.",
    "nonlinear": "The inversion was iterated on the exact field of the Moho's relief.",
}


def linear(credits: Credits, settings: Method, attrs: dict) -> Iterator[str]:
    """Describe a method by its title, its mean depth, its contrast and any damping."""
    damping = ""
    if alpha := attrs.get("alpha"):
        choice = _ALPHA_CHOICES.get(attrs["alpha_choice"], attrs["alpha_choice"])
        if "alpha_aim" in attrs:
            choice = f"chosen {attrs['alpha_aim']}"
        damping = f" The damping is α = {alpha:.3g} of the largest singular value ({choice})."
    yield (
        f"The Moho was found by {settings.title} ({credits.cite(settings.citation)}), with a mean "
        f"depth of {attrs['mean_depth_km']:.1f} km and a mean density contrast of "
        f"{attrs['density_contrast']:.0f} kg/m³.{damping}"
    )
    known = dict(settings) | attrs
    yield from (text.format(known[key]) for key, text in _DETAILS.items() if known.get(key))
    if correction := known.get("non_isostatic"):
        smoothed = f", smoothed over {km:g} km" if (km := correction.smoothing_km) else ""
        source = _grid(credits, correction.reference)
        yield f"The non-isostatic correction is from {source}{smoothed}."
    if not settings.uses_field:
        rock = credits.study.densities
        yield (
            f"It uses no gravity. The load has {rock.topographic_density:g} kg/m³ above sea level, "
            f"and is taken against {rock.reference_density:g} below."
        )
    if settings.fitted_to:
        yield f"It was fitted to {listed(sorted(map(spoken, settings.fitted_to)))}."


def flexure(credits: Credits, settings: Flexure, attrs: dict) -> Iterator[str]:
    """Add the shell's constants."""
    yield from linear(credits, settings, attrs)
    rule = settings.elastic_thickness_km
    if rule == "gravity":
        source = f"the coherence of the relief and the Bouguer gravity ({credits.cite(COHERENCE)})"
        yield f"The elastic thickness was mapped from {source}."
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
    column = settings.densities
    profiles = {"the crust": column.crust} | {
        f"province {n}": p for n, p in column.provinces.items()
    }
    laws = [f"{p.at_sea_level:g} {p.per_km:+g} per km in {where}" for where, p in profiles.items()]
    yield (
        f"It is version {settings.version}, about a depth of {attrs['reference_depth_km']:.1f} km. "
        f"The densities in kg/m³ are {listed([*laws, f'{column.mantle:g} in the mantle'])}. The "
        f"noise is {settings.noise_mgal:g} mGal, and the signal has a Matérn spectrum of "
        f"{attrs['signal_std_km']:.1f} km over {attrs['signal_length_km']:.0f} km, with a "
        f"smoothness of {attrs['signal_smoothness']:.2g}."
    )


def physical(credits: Credits, settings: Physical, attrs: dict) -> Iterator[str]:
    """Describe the physical solution's crust, and what its long wavelengths follow."""
    yield (
        "The Moho was found on the sphere by iterating on its exact field, with a low-pass filter "
        f"at degree {settings.filter_degree}. {_crust(settings.physics)} The mean depth is "
        f"{attrs['mean_depth_km']:.1f} km, and the mean density contrast "
        f"{attrs['density_contrast']:.0f} kg/m³. Thinning is measured from a crust of "
        f"{attrs['initial_thickness_km']:g} km, and melting adds up to {settings.melt_km:g} km "
        f"beyond a thinning factor of {settings.melt_onset:g}."
    )
    if settings.rift_heat:
        cited = credits.cite(settings.citation)
        yield f"The heat of rifted margins followed their thinning ({cited})."
    evidence = [f"ordinary oceanic crust of {settings.oceanic_thickness_km:g} km"]
    if settings.follows_crust1:
        evidence.append("CRUST1.0's Moho under the continents")
    if lists := [credits.study.references[name] for name in settings.station_lists]:
        evidence.append(f"seismic stations ({credits.cite_data(lists)})")
    if settings.anchor and settings.mean_depth_km is not None:
        evidence.append("that mean depth")
    yield f"Degrees up to about {settings.levelling_degree} were tied to {listed(evidence)}."
    yield from _error(credits, settings, attrs)


def given(credits: Credits, settings: Given, attrs: dict) -> Iterator[str]:
    """Name the Moho that was taken, and the crust with which its field was computed."""
    yield (
        f"The Moho was taken from {_grid(credits, settings.moho)}, and tested against that field "
        f"({credits.cite(settings.citation)}). {_crust(settings.physics)} The mean depth is "
        f"{attrs['mean_depth_km']:.1f} km, and the mean density contrast "
        f"{attrs['density_contrast']:.0f} kg/m³."
    )


def _crust(physics: Physics) -> str:
    return (
        f"The crust has {physics.oceanic_density:g} kg/m³ under the oceans, and elsewhere "
        f"{physics.upper_crust_density:g} down to {physics.upper_crust_km:g} km and "
        f"{physics.lower_crust_density:g} below."
    )


def _grid(credits: Credits, name: str) -> str:
    return credits.data(credits.study.references.get(name, credits.study.data.crust))


def joint(credits: Credits, settings: Joint, attrs: dict) -> Iterator[str]:
    """Describe the joint solution's maps and its stations."""
    kinds = ("CRUST1.0's Moho", "gravity", "the relief with its sediments", "the mantle")
    used = [kind for kind, is_used in zip(kinds, settings.maps_used, strict=True) if is_used]
    fitted = credits.cite_data(attrs["calibrated_on"].splitlines() or SHIPPED_STATIONS)
    yield (
        f"A first map was predicted from {listed(used) or 'a constant'}, each split into bands "
        f"of wavelength, with weights calibrated on seismic depths worldwide ({fitted})."
    )
    if settings.use_gravity:
        yield (
            f"Gravity was continued to a depth of {attrs['mean_depth_km']:g} km, for a density "
            f"contrast of {attrs['density_contrast']:.0f} kg/m³. {_crust(settings.physics)}"
        )
    if all(settings.maps_used[1:]):
        yield f"At sea it mostly follows a gravity inversion ({credits.cite(settings.citation)})."
    if settings.prior:
        yield f"It was blended, by their errors, with the Moho of {_grid(credits, settings.prior)}."
    if attrs["sites"]:
        lists = credits.cite_data([credits.study.references[n] for n in settings.station_lists])
        sites = f"{attrs['sites']:,} seismic sites ({lists})"
        yield f"It was corrected by least-squares collocation of {sites}."
    if attrs["outliers"]:
        yield f"Outliers, {attrs['outliers']:,} in all, were given less weight."
    yield "Its standard error includes the relief that the map cannot resolve."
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
