"""Settings of isostasy, of margins and of the elastic thickness."""

from typing import Annotated

from mohoflow.config.appraisal import short_for
from mohoflow.config.methods.base import Contrast
from mohoflow.core.settings import Name, Number, Settings, between
from mohoflow.earth.constants import KM, RIDGE_DEPTH
from mohoflow.model.shell import Elasticity


class Isostasy(Settings):
    solution: Name | None = None
    """By default the answer."""
    ridge_depth_km: Annotated[Number, between(0, 5)] = RIDGE_DEPTH / KM
    """The depth of the sea over the mid-ocean ridge that each column is weighed against."""
    compensation_km: Annotated[Number, between(100, 400)] = 125.0
    """The depth down to which the mantle makes up for a column that is out of balance."""
    smoothing_km: Annotated[Number, between(0, 5000)] = 200.0
    """The wavelength at which the residual topography is halved, or 0 for no smoothing."""


class Margins(Settings):
    solution: Name | None = None
    """By default the first solution that is physical, or else the answer."""
    thickest_oceanic_km: Annotated[Number, between(4, 20)] = 8.5
    """Thicker crust that is joined to a continent is continental. Raise it on a volcanic margin."""


class ElasticThickness(Elasticity):
    density_contrast: Contrast = 500.0
    """At the Moho, in kg/m³."""


AnyIsostasy = Annotated[Isostasy | None, short_for("solution")]
AnyMargins = Annotated[Margins | None, short_for("solution")]
AnyElasticThickness = Annotated[ElasticThickness | None, short_for()]
