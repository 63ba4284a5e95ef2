"""What a job asks of the machine."""

import math
from dataclasses import dataclass

MB = 8e-6  # of one number


@dataclass(frozen=True)
class Cost:
    """The figures hold a margin over measured runs."""

    megabytes: float = 0.0
    seconds: float = 0.0  # on one core
    parallel: bool = False

    @property
    def threads(self) -> int:
        return min(16, math.ceil(self.seconds / 8) or 1) if self.parallel else 1

    @property
    def mem_mb(self) -> int:
        return 100 * math.ceil((500 + self.megabytes) / 100)

    @property
    def runtime(self) -> int:
        """The minutes to ask for, enough even with fewer threads than were asked for."""
        return 5 + math.ceil(3 * self.seconds / 60)
