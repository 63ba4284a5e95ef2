"""Where an observed field comes from, and what follows for those who use it."""

from dataclasses import asdict, dataclass, fields
from typing import Literal, Self


@dataclass(frozen=True)
class Origin:
    """A dataset of fields keeps these as attributes."""

    origin: Literal["model", "grid", "points", "combined", "simulation"] = "model"
    max_degree: int | None = None  # at which its spectrum ends
    noise_si: float | None = None  # of each cell, if the user states it
    account: str = ""  # what was done to a user's data, for the report

    @classmethod
    def of(cls, attrs: dict) -> Self:
        """Read it back from a dataset's attributes."""
        return cls(**{key.name: attrs[key.name] for key in fields(cls) if key.name in attrs})

    @property
    def attrs(self) -> dict:
        return {name: value for name, value in asdict(self).items() if value}

    @property
    def is_measured(self) -> bool:
        return self.origin in ("grid", "points", "combined")
