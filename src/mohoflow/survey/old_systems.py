"""Gravity on the formulas and the datum that a cruise's header states, brought onto today's."""

import numpy as np
import xarray as xr

from mohoflow.earth.constants import MGAL
from mohoflow.earth.normal import normal_gravity

# By their codes in MGD77: gravity at the equator in mGal, and the factors of sin²φ, of sin²2φ and,
# for Heiskanen's triaxial Earth, of cos²φ cos²(λ - 18°).
_FORMULAS = {
    1: (978052, 0.005285, -7.0e-6, 27e-6),
    2: (978049, 0.0052884, -5.9e-6, 0),
    3: (978031.846, 0.0053024, -5.8e-6, 0),
}
_POTSDAM = 2
_POTSDAM_EXCESS = 14 * MGAL  # over IGSN71


def on_present_system(survey: xr.Dataset, is_anomaly: bool) -> xr.Dataset:
    """Bring each `value` onto IGSN71 and, if it is an anomaly, onto GRS80."""
    change = -_POTSDAM_EXCESS * (survey["datum"].values == _POTSDAM)
    for code, (equator, *factors) in _FORMULAS.items():
        chosen = (survey["formula"].values == code) & is_anomaly
        degrees = survey["lat"].values[chosen]
        lat = np.radians(degrees)
        lon = np.radians(survey["lon"].values[chosen] - 18)
        terms = np.square([np.sin(lat), np.sin(2 * lat), np.cos(lat) * np.cos(lon)])
        change[chosen] += equator * MGAL * (1 + factors @ terms) - normal_gravity(degrees, 0 * lat)
    survey = survey.drop_vars(["formula", "datum"])
    if not change.any():
        return survey
    told = "Its header's gravity formula and datum are converted to GRS80 and IGSN71."
    survey["value"] = survey["value"].copy(data=survey["value"].values + change)
    return survey.assign_attrs(account=f"{survey.attrs['account']} {told}".strip())
