"""Sizes beyond which an input is taken for a mistake, and refused before memory runs out."""

from dataclasses import dataclass

from mohoflow.core.errors import InputError


@dataclass(frozen=True)
class Limit:
    what: str
    most: int
    bytes_each: float
    power: int = 1

    def check(self, amount: int, where: object) -> None:
        if amount > self.most:
            needed = self.bytes_each * float(amount) ** self.power / 1e9
            raise InputError(
                f"{where}: {amount:,} {self.what} is beyond the limit of {self.most:,}; "
                f"it would need about {needed:,.0f} GB"
            )


DEGREE = Limit("degrees", 5540, 800, power=2)
STUDY_CELLS = Limit("cells", 1_500_000, 8000)
RELIEF_CELLS = Limit("cells", 60_000_000, 500)
RASTER_CELLS = Limit("cells", 300_000_000, 30)
TABLE_ROWS = Limit("rows", 20_000_000, 600)
STATIONS = Limit("stations", 1_000_000, 2000)
JOINT_SITES = Limit("station sites in one joint solution", 500_000, 10_000)
ENSEMBLE_VALUES = Limit("cells in all members", 100_000_000, 150)
SWEEP_MEMBERS = Limit("members", 10_000, 1e6)
UNPACKED_BYTES = Limit("unpacked bytes", 8_000_000_000, 1)
