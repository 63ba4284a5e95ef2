"""One mass at a time, from datasets that a test holds."""

from mohoflow.config.fields import Densities
from mohoflow.config.masses import MASSES, UNIT_MOHO
from mohoflow.config.recipe import MassCall
from mohoflow.masses.fields import layers_of


def call_of(name, densities=None, **data):
    """The `mass` and the `data` that its jobs take."""
    mass = MASSES.get(name, UNIT_MOHO)
    constants = {key: getattr(densities or Densities(), key) for key in mass.constants}
    read = {key: value for key, value in data.items() if key in (*mass.reads, "grid")}
    return {"mass": MassCall(name=name, function=mass.function, constants=constants), "data": read}


def layers(name, densities=None, **data):
    return layers_of(**call_of(name, densities, **data))
