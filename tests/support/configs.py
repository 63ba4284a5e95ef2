"""The least config, and those that we ship."""

from mohoflow.core.project import PROJECT

BASE = "name: a\nregion: {south: 25, north: 45, west: 65, east: 115}\n"

SHIPPED = sorted((PROJECT / "config").rglob("*.yaml"))
