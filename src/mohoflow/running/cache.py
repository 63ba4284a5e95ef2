"""The size of a working folder's cache, and pruning it."""

import re
from collections import Counter
from collections.abc import Sequence
from pathlib import Path

from mohoflow.core.errors import MohoflowError
from mohoflow.plan.study import Plan
from mohoflow.plan.task import CACHE

_KEYED = re.compile(r"\.?(?:[\w-]*-)?([0-9a-f]{16})\.")  # earlier releases had no label


def sizes() -> str:
    """Tabulate the size of each rule's files."""
    by_stage = Counter[str]()
    for path in Path(CACHE).rglob("*"):
        if path.is_file():
            by_stage[path.relative_to(CACHE).parts[0]] += path.stat().st_size
    rows = [*by_stage.most_common(), (f"{CACHE}, in all", by_stage.total())]
    return "\n".join(f"{name:<24}{size / 1e6:10,.1f} MB" for name, size in rows)


def prune(plans: Sequence[Plan], *, dry_run: bool = False) -> str:
    """Remove the files of every task that none of the plans has, and no other file."""
    if any(Path(".snakemake/locks").glob("*")):
        raise MohoflowError(
            "Snakemake is running in this folder, so nothing was removed. If it is not, run "
            "`snakemake --unlock`."
        )
    needed = {key for plan in plans for key in plan.tasks}
    named = ((path, _KEYED.match(path.name)) for path in Path(CACHE).glob("*/*"))
    spare = [path for path, key in named if key and key[1] not in needed and path.is_file()]
    spare += [path for path in Path(CACHE).glob("objects/*/*") if path.is_file()]
    megabytes = sum(path.stat().st_size for path in spare) / 1e6
    for path in [] if dry_run else spare:
        path.unlink()
    return f"{'Would remove' if dry_run else 'Removed'} {len(spare)} files, {megabytes:,.1f} MB."
