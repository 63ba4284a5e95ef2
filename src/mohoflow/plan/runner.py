"""The graph of tasks, run in this process."""

from collections import OrderedDict
from collections.abc import Callable, Mapping
from pathlib import Path

import xarray as xr

from mohoflow.core.notes import notes_of
from mohoflow.fetch.download import at_hand
from mohoflow.files.hdf5 import is_cut_off
from mohoflow.files.netcdf import read_result
from mohoflow.plan.call import cached_hash
from mohoflow.plan.execute import Outputs, compute, store
from mohoflow.plan.task import Task, with_earlier

_REMEMBERED = 64  # results


class Runner:
    """Results in SI units. With a `folder`, its cache is read and added to, as Snakemake would.

    `warn` is told the warnings of each result that is made or used, as `notes` lists them.
    """

    def __init__(
        self, folder: Path | None = None, warn: Callable[[str], None] = lambda _: None
    ) -> None:
        self.folder = folder
        self.warn = warn
        self.notes: Callable[[xr.Dataset], list[str]] = notes_of
        self._known: OrderedDict[str, xr.Dataset] = OrderedDict()

    def result(self, task: Task, given: Mapping[str, xr.Dataset] = {}) -> xr.Dataset:
        """Give a task's result.

        `given` has datasets that take the place of the tasks of those keys.

        All that follows from one is computed afresh, and stays out of the cache.
        """
        result = self._result(task, given)
        for note in self.notes(result):
            self.warn(note)
        return result

    def _result(self, task: Task, given: Mapping[str, xr.Dataset]) -> xr.Dataset:
        if task.key in given:
            return given[task.key]
        if given and given.keys() & with_earlier([task]):
            inputs = task.mapped(lambda earlier: self.result(earlier, given), at_hand)
            return _dataset(compute(task.call(), inputs))
        if task.key not in self._known:
            self._known[task.key] = self._stored_or_made(task)
            if len(self._known) > _REMEMBERED:
                self._known.popitem(last=False)
        self._known.move_to_end(task.key)
        return self._known[task.key]

    def _stored_or_made(self, task: Task) -> xr.Dataset:
        if self.folder and (path := self.folder / task.path).is_file() and not is_cut_off(path):
            result = read_result(path)
            cached_hash(path)
            return result
        call = task.call()
        outputs = compute(call, task.mapped(self.result, at_hand))
        earlier = (source.path for source in task.sources if isinstance(source, Task))
        if self.folder and all((self.folder / path).is_file() for path in earlier):
            store(call, outputs, self.folder)
        return _dataset(outputs)


def _dataset(outputs: Outputs) -> xr.Dataset:
    assert isinstance(outputs[".nc"], xr.Dataset)
    return outputs[".nc"]
