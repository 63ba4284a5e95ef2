"""Settings of the joint solution's calibration."""

from typing import Annotated, Self

from pydantic import Field, model_validator

from mohoflow.core.settings import Name, Number, Settings


class CalibrationSettings(Settings):
    """Where the joint solution's worldwide calibration comes from. By default a shipped one."""

    stations: tuple[Name, ...] = ()
    """References to fit it to, with all their stations, within the region or not."""
    leave_out_degrees: Annotated[Number, Field(ge=0, le=90)] | None = None
    """The stations of the region and of a rim this wide are not fitted to."""
    source: str | None = None
    """The path of one that was made before."""

    @model_validator(mode="after")
    def _one_origin(self) -> Self:
        if self.source and self.stations:
            raise ValueError("give stations to fit to or the source of an earlier fit, not both")
        if self.leave_out_degrees is not None and not self.stations:
            raise ValueError("leave_out_degrees needs stations, such as references to seiscrust")
        return self
