"""The methods and the findings of isostasy, of margins and of the elastic thickness."""

from collections.abc import Iterator

import numpy as np

from mohoflow.earth.constants import KM
from mohoflow.report.names import number_text, spoken
from mohoflow.report.results import Results
from mohoflow.report.text.credits import Credits

PLATE = (
    "Parsons & Sclater (1977): An analysis of the variation of ocean floor bathymetry and heat "
    "flow with age"
)
_MARGINS = (
    "Cowie, Kusznir & Manatschal (2015): Determining the COB location along the Iberian margin "
    "and Galicia Bank from gravity anomaly inversion, residual depth anomaly and subsidence "
    "analysis"
)
COHERENCE = (
    "Forsyth (1985): Subsurface loading and estimates of the flexural rigidity of continental "
    "lithosphere"
)


def product_paragraphs(credits: Credits) -> Iterator[str]:
    """Describe each product that the study asks for."""
    study = credits.study
    made = credits.results.products
    if isostasy := study.isostasy:
        halved = (
            f", and halved at a wavelength of {km:g} km" if (km := isostasy.smoothing_km) else ""
        )
        yield (
            f"Isostasy. Each column of {spoken(made['isostasy'].attrs['solution'])}, with its "
            f"crust and its cooling plate ({credits.cite(PLATE)}), was weighed against a "
            f"mid-ocean ridge under {isostasy.ridge_depth_km:g} km of water. The residual "
            f"topography is water-loaded at sea and air-loaded on land{halved}. For the potential "
            "energy and the isostatic anomaly, each column was balanced by a uniform density "
            f"anomaly between the Moho and a depth of {isostasy.compensation_km:g} km."
        )
    if margins := study.margins:
        yield (
            "Margins. The boundary of the continental crust was found from the crustal thickness, "
            "the thinning factor and the residual depth of "
            f"{spoken(made['margins'].attrs['solution'])} ({credits.cite(_MARGINS)}). Crust counts "
            f"as continental if it is more buoyant than {margins.thickest_oceanic_km:g} km of "
            "oceanic crust, and is joined to an unthinned continent. The probabilities come from "
            "random draws of the crust within its errors."
        )
    if plate := study.elastic_thickness:
        load = "relief with its sediments" if plate.sediment_load else "relief"
        yield (
            f"Elastic thickness. The coherence of the {load} and the Bouguer gravity of "
            f"{credits.data(study.data.gravity)} was measured in bands of spherical harmonics, and "
            "fitted by a thin elastic shell under uncorrelated surface and buried loads "
            f"({credits.cite(COHERENCE)}). The shell has a Young's modulus of "
            f"{plate.young_modulus_gpa:g} GPa and a Poisson's ratio of {plate.poisson_ratio:g}, "
            f"and its Moho has a density contrast of {plate.density_contrast:g} kg/m³."
        )


def product_findings(results: Results) -> Iterator[str]:
    """Give each product's main figure."""
    made = results.products
    if maps := made.get("isostasy"):
        low, high = np.nanpercentile(maps["residual_topography"], [5, 95]) / KM
        yield (
            f"In nine cells of ten, the residual topography of {spoken(maps.attrs['solution'])} is "
            f"{number_text(low, 1)} to {number_text(high, 1)} km. Its standard error is typically "
            f"{np.nanmedian(maps['residual_topography_std']) / KM:.1f} km."
        )
    if maps := made.get("margins"):
        share = results.grid.mean(maps["oceanic_probability"].values > 0.5)
        yield f"The crust is more likely oceanic than continental in {share:.0%} of the region."
    if maps := made.get("elastic_thickness"):
        known = maps["elastic_thickness"].values[maps["flag"].values == 0] / KM
        share = known.size / results.grid.inside.sum()
        median = f", where its median is {np.median(known):.0f} km" if known.size else ""
        yield f"Gravity tells the elastic thickness in {share:.0%} of the cells{median}."
