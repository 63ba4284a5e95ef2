"""Where a study's data come from: its data sets, and the joint solution's calibration."""

from typing import Annotated, Any, Literal

from pydantic import Field, create_model

from mohoflow.core.settings import Name, Number, Settings, as_several, between, check, parsed
from mohoflow.fetch.sources import (
    Ages,
    Basin,
    CrustModel,
    GravityModel,
    Lithosphere,
    Mask,
    Provinces,
    Relief,
    RiftAges,
    Thickness,
)
from mohoflow.model.known_masses import MASSES

_GRID_KEYS: dict[str, Any] = {
    name: (mass.grid | None, None) for name, mass in MASSES.items() if mass.grid
}
_MassGrids = create_model("_MassGrids", __base__=Settings, **_GRID_KEYS)


class Data(_MassGrids):
    gravity: GravityModel = parsed("egm2008_starter")
    relief: Relief = parsed("etopo1_starter")
    background_relief: Relief = parsed("etopo1_starter")
    """Fills what a regional relief grid leaves out."""
    bedrock: Relief | None = None
    """With an ice-surface relief, gives the ice's thickness in place of CRUST1.0's."""
    crust: CrustModel = parsed("crust1_starter")
    marine_sediments: Literal["auto"] | Thickness | None = Field("auto", union_mode="left_to_right")
    """With auto, the physical recipe takes the bundled GlobSed, and the papers' takes none."""
    sediments: Basin | None = None
    """Your own thickness or basement, which replaces the global sediments where it has values."""
    provinces: Provinces | None = None
    seafloor_age: Ages | None = parsed("seton2020_starter")
    """With none, the open ocean and its age are told from the depth of the sea."""
    lithosphere: Lithosphere | Annotated[tuple[Lithosphere, ...], Field(min_length=1)] = parsed(
        "litho1_starter"
    )
    """A map of the lithosphere's base, or a list of maps to average."""
    rift_age: Annotated[Number, between(0, 1000)] | RiftAges | None = None
    """In Myr, for stretched continental crust. By default the age of the nearest sea floor."""
    land_mask: Mask | None = parsed("gshhg_starter")
    """With none, all that lies below sea level is sea."""

    @property
    def lithospheres(self) -> tuple[Lithosphere, ...]:
        return tuple(as_several(self.lithosphere))

    def sediments_at_sea(self, world: bool) -> Thickness | None:
        """Give the grid of marine sediments for the physical recipe, or for the papers'."""
        if isinstance(self.marine_sediments, str):
            return Thickness(source="globsed_starter") if world else None
        return self.marine_sediments


class CalibrationSettings(Settings):
    """Where the joint solution's worldwide calibration comes from. By default a shipped one."""

    stations: tuple[Name, ...] = ()
    """References to fit it to, with all their stations, within the region or not."""
    leave_out_degrees: Annotated[Number, between(0, 90)] | None = None
    """The stations of the region and of a rim this wide are not fitted to."""
    source: str | None = None
    """The path of one that was made before."""

    @check
    def _one_origin(self) -> None:
        if self.source and self.stations:
            raise ValueError("give stations to fit to or the source of an earlier fit, not both")
        if self.leave_out_degrees is not None and not self.stations:
            raise ValueError("leave_out_degrees needs stations, such as references to seiscrust")
