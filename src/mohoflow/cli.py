"""The `mohoflow` command: what is done around a run of the workflow."""

import argparse
import re
import shutil
import sys
from argparse import Namespace
from collections.abc import Callable, Sequence
from itertools import product
from pathlib import Path

from mohoflow.config.load import load_study
from mohoflow.core.errors import InputError, MohoflowError
from mohoflow.core.project import PROJECT
from mohoflow.core.version import __version__
from mohoflow.fetch.download import download, fetched
from mohoflow.fetch.locate import DOWNLOADS, catalogue, locate
from mohoflow.files.atomic import write_text
from mohoflow.plan.stages import Stages
from mohoflow.plan.study import Plan
from mohoflow.running import cache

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
    """Run a command, and end with one line of text if it fails for a known cause."""
    given = _parser().parse_args(arguments)
    try:
        given.run(given)
    except BrokenPipeError:  # as in `mohoflow data | head`
        sys.exit(1)
    except (MohoflowError, OSError) as error:
        sys.exit(f"Error: {error}")


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="mohoflow", description="Moho depth from satellite gravity."
    )
    parser.add_argument("--version", action="version", version=__version__)
    commands = parser.add_subparsers(dest="command", required=True)

    def command(name: str, run: Callable[[Namespace], None], text: str) -> Callable:
        subparser = commands.add_parser(name, help=text, description=text)
        subparser.set_defaults(run=run)
        return subparser.add_argument

    add = command("init", _init, "make a folder in which snakemake runs the workflow")
    add("folder", type=Path)
    add = command("data", _data, "list the catalogue, or fetch data ahead of a run")
    add("names", nargs="*", help=f"data sets to fetch into {DOWNLOADS}")
    add("--configfile", nargs="+", default=[], help="fetch all that this study needs")
    add = command(
        "check", _check, "read a study's inputs, show what was taken from each, and map them"
    )
    add("config", nargs="+", help="as for snakemake --configfile")
    add = command("export", _export, "write a solution in a format that other tools read")
    add("result", type=Path, help="such as results/tibet/moho/joint.nc")
    add(
        "out",
        type=Path,
        help="ends in .tif, .xyz or .csv, for contours in .geojson, or for EMC in .nc or .geocsv",
    )
    add("--crs", help="the coordinate system to write in, such as EPSG:3031")
    add("--interval", type=float, metavar="KM", help="between contours")
    add(
        "--attribute", action="append", default=[], metavar="KEY=TEXT", help="such as author_name=…"
    )
    add("--legacy", action="store_true", help="EMC's formats as mohoflow 0.2 wrote them")
    add("--3d", dest="three_d", action="store_true", help="the whole model's densities, for EMC")

    add = command("sample", _sample, "add a solution's depth and error to a table of points")
    add("result", type=Path)
    add("points", type=Path, help="a table with longitudes and latitudes")
    add("out", type=Path, nargs="?", help="a CSV file; by default the table is printed")
    add("-o", "--output", type=Path, help="the same as out")
    add("--columns", nargs=2, metavar=("LON", "LAT"), help="by header, or by number from 1")
    add = command("cache", _cache, "show the cache's size, or prune it")
    add("--prune", nargs="+", metavar="CONFIG", help="remove all that none of these studies needs")
    add("--dry-run", action="store_true", help="only say what would be removed")
    add = command("calibrate", _calibrate, "fit a calibration for every variant of joint")
    add("config", type=Path, help="a study that sets calibration.stations")
    add("out", type=Path)
    return parser


def _data(given: Namespace) -> None:
    for name in given.names:
        degree = catalogue()[name].max_degree if name in catalogue() else 0
        print(name, *fetched(name, max_degree=degree))
    if given.configfile:
        for file in Plan(load_study(given.configfile)).downloads.values():
            if not (DOWNLOADS / file.name).exists():
                download(file, DOWNLOADS / file.name)
        print("All the study's data are at hand.")
    elif not given.names:
        _list()


def _check(given: Namespace) -> None:
    from mohoflow.plan.check import check_inputs

    text = "".join(f"{line}\n" for line in check_inputs(load_study(given.config)))
    sys.stdout.buffer.write(text.encode())


def _export(given: Namespace) -> None:
    from mohoflow.export.grids import export
    from mohoflow.export.solution import refuse_overwriting
    from mohoflow.files.netcdf import in_file_units, read_result

    if bare := [pair for pair in given.attribute if not re.match(r"[A-Za-z]\w*=", pair, re.ASCII)]:
        raise InputError(f"--attribute {bare[0]}: should be KEY=TEXT")
    refuse_overwriting(given.result, given.out)
    attributes = dict(pair.split("=", 1) for pair in given.attribute)
    result = in_file_units(read_result(given.result))
    export(
        result,
        given.result,
        given.out,
        attributes,
        given.three_d,
        given.legacy,
        given.crs,
        given.interval,
    )


def _sample(given: Namespace) -> None:
    from mohoflow.export.points import sampled
    from mohoflow.export.solution import refuse_overwriting

    table, notes = sampled(given.result, given.points, given.columns)
    if out := given.out or given.output:
        refuse_overwriting(given.result, out)
        write_text(out, table)
    else:
        sys.stdout.flush()
        sys.stdout.buffer.write(table.encode())  # as in a file, whatever the locale
    for note in notes:
        print(f"Warning: {note}", file=sys.stderr)


def _cache(given: Namespace) -> None:
    if given.prune:
        plans = [Plan(load_study([config])) for config in given.prune]
        print(cache.prune(plans, dry_run=given.dry_run))
    print(cache.sizes())


def _calibrate(given: Namespace) -> None:
    from mohoflow.files.netcdf import write_result
    from mohoflow.plan.runner import Runner

    stages = Stages(load_study([given.config]))
    if not stages.study.calibration.stations:
        raise InputError(f"{given.config}: set calibration.stations to the references to fit to")
    task = stages.fitted_calibration(list(product((True, False), repeat=4)), folds=True)
    write_result(Runner().result(task), given.out)
    print(f"Made {given.out}. A study takes it as calibration: {{source: {given.out}}}.")


def _init(given: Namespace) -> None:
    folder = given.folder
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
        print(f"{name:<21}{entry.kind:<13}{state:<10}{entry.title}")
