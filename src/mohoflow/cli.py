"""The `mohoflow` command: make a working folder, and list or fetch data."""

import argparse
import shutil
import sys
from collections.abc import Sequence
from pathlib import Path

from mohoflow.config.load import load_study
from mohoflow.core.errors import InputError, MohoflowError
from mohoflow.core.project import PROJECT
from mohoflow.core.version import __version__
from mohoflow.fetch.catalogue import catalogue
from mohoflow.fetch.download import download, fetched
from mohoflow.fetch.locate import DOWNLOADS, locate
from mohoflow.files.atomic import write_text
from mohoflow.plan.study import Plan

# The rules stay in the package, so that upgrading it upgrades every working folder.
_SNAKEFILE = """import mohoflow


include: mohoflow.SNAKEFILE


rule study:
    input:
        rules.all.input,
    default_target: True
"""
_COPIED = ("config", "envs", "workflow/profiles", "workflow/schemas")


def main(arguments: Sequence[str] | None = None) -> None:
    parser = argparse.ArgumentParser(
        prog="mohoflow", description="Moho depth from satellite gravity."
    )
    parser.add_argument("--version", action="version", version=__version__)
    commands = parser.add_subparsers(dest="command", required=True)
    init = commands.add_parser("init", help="make a folder in which snakemake runs the workflow")
    init.add_argument("folder", type=Path)
    data = commands.add_parser("data", help="list the catalogue, or fetch data ahead of a run")
    data.add_argument("names", nargs="*", help=f"data sets to fetch into {DOWNLOADS}")
    data.add_argument("--configfile", nargs="+", default=[], help="fetch all that this study needs")
    given = parser.parse_args(arguments)
    try:
        if given.command == "init":
            _init(given.folder)
        elif given.names or given.configfile:
            _fetch(given.names, given.configfile)
        else:
            _list()
    except BrokenPipeError:  # as in `mohoflow data | head`
        sys.exit(1)
    except (MohoflowError, OSError) as error:
        sys.exit(f"Error: {error}")


def _init(folder: Path) -> None:
    if taken := [name for name in ("Snakefile", *_COPIED) if (folder / name).exists()]:
        raise InputError(f"{folder} already has {', '.join(taken)}; nothing was changed")
    for name in _COPIED:
        shutil.copytree(PROJECT / name, folder / name, copy_function=shutil.copyfile)
    write_text(folder / "Snakefile", _SNAKEFILE)
    print(f"Made {folder}. In it, `snakemake --cores 2` runs the study of config/config.yaml.")


def _list() -> None:
    for name, entry in catalogue().items():
        try:
            here = all(file.path.exists() for file in locate(name))
            state = "bundled" if entry.bundled else "at hand" if here else "to fetch"
        except InputError:
            state = "damaged"
        print(f"{name:<21}{entry.kind:<11}{state:<10}{entry.title}")


def _fetch(names: Sequence[str], configfiles: Sequence[str]) -> None:
    for name in names:
        print(
            name,
            *fetched(name, max_degree=catalogue()[name].max_degree if name in catalogue() else 0),
        )
    if configfiles:
        for file in Plan(load_study(configfiles)).downloads.values():
            if not (DOWNLOADS / file.name).exists():
                download(file, DOWNLOADS / file.name)
        print("All the study's data are at hand.")
