"""What a run will cost, said before its first job, and the refusal of one that cannot fit."""

import shutil
from collections.abc import Iterable
from pathlib import Path

from mohoflow.plan.costs import stored_megabytes
from mohoflow.plan.study import Plan
from mohoflow.plan.task import CACHE, Task, with_earlier


class Budget:
    """What is still to be done for a plan. `stale` names the results that are not current."""

    def __init__(self, plan: Plan, stale: Iterable[str]) -> None:
        self._makers = {name: plan.makers[name] for name in stale}
        needed = with_earlier(self._makers.values()).values()
        tasks = [task for task in needed if not Path(task.path).exists()]
        self._asked = 0.0  # MB
        self._unasked = {task.key: stored_megabytes(task, plan.study) for task in tasks}
        minutes = sum(task.cost.seconds for task in tasks) / 60
        statement = (
            f"The study {plan.study.name} has {len(tasks):,} jobs to compute. They need about "
            f"{sum(self._unasked.values()):,.0f} MB of disk, and up to {minutes + 2:,.0f} "
            "minutes of one core."
        )
        self.statement = statement if tasks else ""

    def ask_for(self, names: Iterable[str]) -> list[Task]:
        """Note that these results are wanted, and give the tasks that this adds to the run."""
        needed = with_earlier(self._makers[name] for name in names if name in self._makers)
        added = [task for key, task in needed.items() if key in self._unasked]
        self._asked += sum(self._unasked.pop(task.key) for task in added)
        return added

    @property
    def refusal(self) -> str | None:
        """Why the disk cannot hold what is wanted so far, if it cannot."""
        place = next(path for path in (Path(CACHE), *Path(CACHE).parents) if path.exists())
        free = shutil.disk_usage(place).free / 1e6
        if self._asked <= free:
            return None
        return (
            f"the disk of {place.resolve()} has only {free:,.0f} MB free, so no job was "
            "started. Ask for fewer draws or solutions, make room with `mohoflow cache --prune`, "
            "or run on another disk with --directory."
        )
