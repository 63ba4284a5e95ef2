"""The study's config, from wherever Snakemake lets a user give one."""

from pathlib import Path
from typing import Any

from snakemake.common.configfile import load_configfile
from snakemake.utils import update_config

from mohoflow.config.load import load_study
from mohoflow.config.study import Study
from mohoflow.core.project import PROJECT


def configured_study(workflow: Any, config: dict[str, Any]) -> Study:
    """Read the files again, since Snakemake's YAML takes `no` for false and allows a key twice."""
    if "mohoflow" in config:  # beside the keys of a user's own rules
        return load_study([], config["mohoflow"])
    if not workflow.modifier.is_main_snakefile() and workflow.modifier.skip_configfile:
        return load_study([], config)  # a module's `config:`
    given, typed = list(workflow.overwrite_configfiles or []), workflow.config_settings.config
    declared = [path for path in workflow.configfiles if path not in given]
    # A file on the command line that has a region is a whole study, and stands alone.
    if any(map(_has_region, declared)) and not any(map(_has_region, given)):
        given = [*declared, *given]
    as_loaded: dict[str, Any] = {}
    files = map(load_configfile, workflow.configfiles)
    for layer in (*files, workflow.config_settings.overwrite_config):
        update_config(as_loaded, layer)
    assigned = {
        k: v for k, v in config.items() if k in Study.model_fields and v != as_loaded.get(k)
    }
    if given or "region" in assigned:
        return load_study(given, {**typed, **assigned})
    # We have no `configfile:` line, since Snakemake would merge its study into every other.
    default = Path("config/config.yaml")
    return load_study([default if default.exists() else PROJECT / default], {**typed, **assigned})


def _has_region(path: str) -> bool:
    return "region" in load_configfile(path)
