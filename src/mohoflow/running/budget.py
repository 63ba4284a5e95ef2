"""What a run will cost, said before its first job, and the refusal of one that cannot fit."""

import shutil
from collections.abc import Iterable
from pathlib import Path

from mohoflow.plan.costs import stored_megabytes
from mohoflow.plan.study import Plan
from mohoflow.plan.task import CACHE, with_earlier


class Budget:
    """The tasks of a plan that are still to be done. `stale` names its results that are."""

    def __init__(self, plan: Plan, stale: Iterable[str]) -> None:
        self._makers = {name: plan.makers[name] for name in stale}
        needed = with_earlier(self._makers.values()).values()
        self.tasks = [task for task in needed if not Path(task.path).exists()]
        self._megabytes = {task.key: stored_megabytes(task, plan.study) for task in self.tasks}
        minutes = sum(task.cost.seconds for task in self.tasks) / 60
        self.statement = (
            f"The study {plan.study.name} has {len(self.tasks):,} jobs to compute. They need about "
            f"{sum(self._megabytes.values()):,.0f} MB of disk, and up to {minutes + 2:,.0f} "
            "minutes of one core."
        )

    def refusal(self, names: Iterable[str]) -> str | None:
        """Say why the disk cannot hold these results and what they are made from, if it cannot."""
        place = next(path for path in (Path(CACHE), *Path(CACHE).parents) if path.exists())
        free = shutil.disk_usage(place).free / 1e6
        if sum(self._megabytes.values()) <= free:
            return None
        wanted = with_earlier(self._makers[name] for name in names if name in self._makers)
        if sum(self._megabytes.get(key, 0) for key in wanted) <= free:
            return None
        return (
            f"the disk of {place.resolve()} has only {free:,.0f} MB free, so no job was "
            "started. Ask for fewer draws or solutions, make room with `mohoflow cache --prune`, "
            "or run on another disk with --directory."
        )
