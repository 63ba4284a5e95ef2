"""All that is read from Snakemake's internals, which it may change without notice.

Each fact has a fallback, so that such a change costs a convenience but never a run or a result.
"""

import sys
from dataclasses import dataclass
from operator import attrgetter
from pathlib import Path
from typing import Any

DEFAULT_CONFIG = Path("config/config.yaml")


@dataclass(frozen=True)
class Internals:
    """`workflow` is the object of that name in a Snakefile."""

    workflow: Any

    @property
    def is_main(self) -> bool:
        """Whether this is the user's own Snakemake, and not one that it started for a job."""
        return self._fact("is_main_process", "--target-jobs" not in sys.argv)

    @property
    def is_real(self) -> bool:
        """Whether it is that, and no dry run was asked for."""
        return self.is_main and not self._fact("output_settings.dryrun", False)

    @property
    def is_running(self) -> bool:
        """Whether jobs are run, and not listed, reported or touched. It is known once rules are."""
        is_idle = self._fact("touch", False) or self._fact("dryrun", False)
        return self._fact("execution_settings", True) is not None and not is_idle

    @property
    def wants_own_output(self) -> bool:
        """Whether a flag asks for more or less of Snakemake's own account."""
        flags = "verbose", "quiet", "printshellcmds", "debug_dag"
        return any(self._fact(f"output_settings.{flag}", True) for flag in flags)

    @property
    def deployments(self) -> set[str]:
        """The ways in which jobs get their software, such as CONDA."""
        methods = self._fact("deployment_settings.deployment_method", ())
        return {getattr(method, "name", str(method).upper()) for method in methods}

    @property
    def given_files(self) -> list[Path]:
        """The config files on the command line."""
        others = self._fact("config_settings.configfiles", None)
        return list(map(Path, self._fact("overwrite_configfiles", others) or ()))

    @property
    def declared_files(self) -> list[Path]:
        """The config files that a Snakefile has named so far."""
        usual = [DEFAULT_CONFIG] if DEFAULT_CONFIG.exists() else []
        files = map(Path, self._fact("configfiles", usual))
        return [path for path in files if path not in self.given_files]

    @property
    def typed_config(self) -> dict[str, Any]:
        """The keys after `--config`."""
        return dict(self._fact("config_settings.config", {}))

    @property
    def has_module_config(self) -> bool:
        """Whether the rules are those of a `module` that was handed a config."""
        return self._fact("modifier.skip_configfile", bool(self.declared_files))

    def _fact(self, name: str, fallback: Any) -> Any:
        try:
            return attrgetter(name)(self.workflow)
        except AttributeError:
            return fallback
