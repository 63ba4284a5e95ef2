"""The study's config, from wherever Snakemake lets a user give one."""

from pathlib import Path
from typing import Any

import yaml

from mohoflow.config.load import load_study, merge_config
from mohoflow.config.study import Study
from mohoflow.core.internals import DEFAULT_CONFIG, Internals
from mohoflow.core.project import PROJECT


def configured_study(snakemake: Internals, config: dict[str, Any]) -> Study:
    """Read the files again, since Snakemake's YAML takes `no` for false and allows a key twice."""
    if "mohoflow" in config:  # beside the keys of a user's own rules
        return load_study([], config["mohoflow"])
    files = snakemake.given_files
    declared = snakemake.declared_files
    as_loaded = _as_snakemake_loads([*declared, *files])
    # A module that is handed the whole of `config`, as snakedeploy writes it, has no other.
    if snakemake.has_module_config and not (as_loaded and _holds_keys(config, as_loaded)):
        return load_study([], config)
    # A file on the command line that has a region is a whole study, and stands alone.
    if "region" in _as_snakemake_loads(declared) and "region" not in _as_snakemake_loads(files):
        files = [*declared, *files]
    assigned = _differences(
        {key: config[key] for key in config if key in Study.model_fields}, as_loaded
    )
    # We have no `configfile:` line, since Snakemake would merge its study into every other.
    if not files and ("region" not in assigned or "region" in snakemake.typed_config):
        files = [DEFAULT_CONFIG if DEFAULT_CONFIG.exists() else PROJECT / DEFAULT_CONFIG]
    overrides: dict[str, Any] = {}
    for layer in (snakemake.typed_config, assigned):
        merge_config(overrides, layer)
    return load_study(files, overrides)


def _as_snakemake_loads(files: list[Path]) -> dict[str, Any]:
    merged: dict[str, Any] = {}
    for path in files:
        merge_config(merged, yaml.safe_load(path.read_bytes()) or {})
    return merged


def _holds_keys(config: Any, part: Any) -> bool:
    if not (isinstance(config, dict) and isinstance(part, dict)):
        return True
    return all(key in config and _holds_keys(config[key], part[key]) for key in part)


def _differences(config: dict[str, Any], loaded: dict[str, Any]) -> dict[str, Any]:
    """Give the settings that a Snakefile or `--config` has changed since the files were loaded."""
    changed = {key: value for key, value in config.items() if (key, value) not in loaded.items()}
    for key, value in changed.items():
        if isinstance(value, dict) and isinstance(loaded.get(key), dict):
            changed[key] = _differences(value, loaded[key])
    return changed
