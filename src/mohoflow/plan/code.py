"""What a task's result depends on in the library itself."""

import hashlib
import re
from collections.abc import Iterator
from functools import cache
from pathlib import Path

from mohoflow.core.project import PACKAGE

# Parsing every module would add half a second to each run.
_IMPORT = re.compile(r"^ *(?:from ([\w.]+) )?import (\([^)]*\)|.+)", re.MULTILINE)


@cache
def job_digest(*modules: str) -> str:
    """Hash these modules, the one that calls them, and all of the library that they import.

    Snakemake does not watch imported code, so this is what reruns a stage when its code changes.
    """
    seen: set[Path] = set()
    pending = [path for module in ("mohoflow.plan.execute", *modules) if (path := _path_of(module))]
    while pending:
        if (path := pending.pop()) not in seen:
            seen.add(path)
            pending += _source(path)[1]
    hashes = sorted(_source(path)[0] for path in seen)
    return hashlib.sha256("".join(hashes).encode()).hexdigest()[:16]


def imported_names(code: str) -> Iterator[str]:
    """Yield every dotted name that this code imports, within functions too."""
    for module, listed in _IMPORT.findall(code):
        names = re.findall(r"[\w.]+", re.sub(r"#.*| as \w+", "", listed))
        yield from [module, *(f"{module}.{name}" for name in names)] if module else names


@cache
def _source(path: Path) -> tuple[str, list[Path]]:
    content = path.read_bytes()
    imported = [_path_of(name) for name in imported_names(content.decode())]
    return hashlib.sha256(content).hexdigest(), [module for module in imported if module]


@cache
def _path_of(name: str) -> Path | None:
    package, *parts = name.split(".")
    if package != "mohoflow" or not parts:
        return None
    path = PACKAGE.joinpath(*parts).with_suffix(".py")
    return path if path.is_file() else None
