"""The data sets that a config can name, from resources/catalogue.yaml."""

from dataclasses import dataclass, field
from functools import cache
from typing import Any

import yaml

from mohoflow.core.project import PROJECT


@dataclass(frozen=True)
class DataFile:
    name: str
    sha256: str
    urls: tuple[str, ...] = ()
    archive_sha256: str | None = None
    max_degree: int = 0


@dataclass(frozen=True)
class DataSet:
    kind: str
    title: str
    citation: str
    files: tuple[DataFile, ...] = ()
    bundled: str | None = None
    stand_in: DataFile | None = None
    max_degree: int = 0
    options: dict[str, Any] = field(default_factory=dict)


@cache
def catalogue() -> dict[str, DataSet]:
    """Give the data sets by their names."""
    text = (PROJECT / "resources" / "catalogue.yaml").read_text(encoding="utf-8")
    entries = yaml.load(text, getattr(yaml, "CSafeLoader", yaml.SafeLoader))
    for entry in entries.values():
        files = entry.get("files", [])
        entry["files"] = tuple(DataFile(**{**file, "urls": tuple(file["urls"])}) for file in files)
        if "stand_in" in entry:
            entry["stand_in"] = DataFile(**entry["stand_in"])
    return {name: DataSet(**entry) for name, entry in entries.items()}
