"""Maps, sections and the report for a notebook, drawn by the workflow's own code."""

import tempfile
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr
from matplotlib import pyplot
from matplotlib.axes import Axes
from matplotlib.colors import Colormap

from mohoflow.api.objects import with_files
from mohoflow.api.results import Result, located_table, maps_of
from mohoflow.api.study import Prepared
from mohoflow.config.load import checked
from mohoflow.config.region import Section
from mohoflow.config.report import MapStyle, Report
from mohoflow.core.errors import InputError
from mohoflow.core.reading import reading
from mohoflow.earth.grid import Grid
from mohoflow.fetch.download import at_hand, fetched
from mohoflow.fetch.sources import Reference
from mohoflow.files.atomic import write_bytes, write_text
from mohoflow.plan.execute import Outputs, compute
from mohoflow.plan.study import Plan
from mohoflow.plan.task import Task
from mohoflow.read.inputs.lines import prepare_lines
from mohoflow.read.purposes import choose
from mohoflow.read.units import metres_in
from mohoflow.report.figures.main_map import MapInAxes, Overlays, draw_map
from mohoflow.report.figures.sections import draw_section
from mohoflow.report.figures.sheet import MapSheet
from mohoflow.report.figures.style import WIDTH, house_style
from mohoflow.report.profile import bends_of
from mohoflow.report.results import station_table


def plot_map(
    result: Result,
    variable: str = "moho_depth",
    *,
    ax: Axes | None = None,
    cmap: str | Colormap | None = None,
    range: tuple[float, float] | None = None,
    contour_interval: float | None = None,
    shading: bool = True,
    stations: pd.DataFrame | Prepared | None = None,
    title: str | None = None,
    width_mm: float | None = None,
    lines: Any = (),
    sections: xr.Dataset | Sequence[xr.Dataset] = (),
) -> Axes:
    """Draw one variable of a result as a projected map, with coasts and a colour bar.

    Parameters
    ----------
    result : xarray.Dataset, xarray.DataArray or path
        From `invert` or `open_result`, or any maps on square cells of latitude and longitude.
    variable : str
        Such as ``"crustal_thickness"`` or ``"moho_depth_std"``.
    ax : matplotlib Axes, optional
        Plain axes to draw in. By default a new figure of a journal's width.
    cmap : str or Colormap, optional
        One of Matplotlib's or of Crameri's.
    range : (float, float), optional
        The ends of the colour bar, in the variable's unit.
    contour_interval : float, optional
        In the variable's unit, or 0 for no contours.
    shading : bool
        Whether the mapped surface is shaded by its own slopes.
    stations : pandas.DataFrame or study, optional
        A table with latitudes, longitudes and perhaps Moho depths in km, or a study's stations.
    title : str, optional
    width_mm : float, optional
        The width of a new figure.
    lines : path, GeoDataFrame, dict or list of those
        Faults or boundaries. A dict has ``source``, and may have ``colour``, ``width``, ``label``.
    sections : xarray.Dataset or list of them
        From `section`. They are drawn as lines from A to A′, B to B′ and so on.

    Returns
    -------
    matplotlib Axes
        Its coordinates are km on the map's projection.

    Examples
    --------
    >>> import mohoflow
    >>> moho = mohoflow.invert(mohoflow.prepare(name="alps", region=[4, 17, 43, 49]))
    >>> mohoflow.plot_map(moho, cmap="viridis", range=(20, 55), title="Alps").get_title("left")
    'Alps'
    """
    maps = maps_of(result)
    if isinstance(result, xr.DataArray):
        variable = str(next(iter(maps)))
    if variable not in maps or maps[variable].dims != ("lat", "lon"):
        known = ", ".join(str(name) for name, data in maps.items() if data.dims == ("lat", "lon"))
        raise InputError(f"variable: the result has no map {variable!r}, only {known}")
    if ax is not None and width_mm:
        raise InputError("width_mm: applies to a new figure, so leave it or `ax` out")
    colours, name = (cmap, None) if isinstance(cmap, Colormap) else (None, cmap)
    keys = {"cmap": name, "range": range, "contour_interval": contour_interval, "title": title}
    with tempfile.TemporaryDirectory() as folder:
        sources = with_files(lines, Path(folder), "lines")
        keys |= {"shading": shading, "width_mm": width_mm, "lines": sources}
        style = checked(MapStyle, keys, "plot_map")
        drawn = [prepare_lines(fetched(source.source), source) for source in style.lines]
    profiles = [sections] if isinstance(sections, xr.Dataset) else sections
    overlays = Overlays(_stations(stations), drawn, [_section_of(line) for line in profiles])
    with house_style():
        grid = Grid.of(maps)
        sheet = (
            MapInAxes(grid, ax)
            if ax
            else MapSheet(grid, 1, width_mm=width_mm, new_figure=pyplot.figure)
        )
        return draw_map(sheet, maps, variable, style, overlays, colours)


def plot_section(
    section: xr.Dataset,
    *,
    ax: Axes | None = None,
    stations: pd.DataFrame | Prepared | None = None,
    title: str | None = None,
    letter: str = "A",
) -> Axes:
    """Draw the water, ice, sediments, crust and mantle along a section.

    Parameters
    ----------
    section : xarray.Dataset
        From `section`.
    ax : matplotlib Axes, optional
        By default a new figure of a journal's width.
    stations : pandas.DataFrame or study, optional
        With Moho depths in km below sea level. Those within 50 km of the line are shown.
    title : str, optional
    letter : str
        Names the ends, as A and A′.

    Returns
    -------
    matplotlib Axes
        With the distance and the depth in km, positive down.

    Examples
    --------
    >>> import mohoflow
    >>> moho = mohoflow.invert(mohoflow.prepare(name="alps", region=[4, 17, 43, 49]))
    >>> line = mohoflow.section(moho, {"lat": 48, "lon": 11}, {"lat": 44, "lon": 11})
    >>> mohoflow.plot_section(line).get_ylabel()
    'Depth (km)'
    """
    _section_of(section)
    if "moho_depth" not in section:
        raise InputError("section: has no `moho_depth`")
    with house_style():
        ax = ax or pyplot.figure(figsize=(WIDTH, 3.2), layout="constrained").add_subplot()
        draw_section(ax, section, "Moho", (letter, f"{letter}′"), {}, _stations(stations))
        ax.set_title(title or "", loc="left", pad=16 if "crust_class" in section else None)
    return ax


def _section_of(line: xr.Dataset) -> Section:
    if not isinstance(line, xr.Dataset) or "distance" not in line.dims:
        raise InputError("section: should be what mohoflow.section gives")
    first, last = line["distance"].values[[0, -1]]
    stops = line.sel(distance=[first, *bends_of(line), last], method="nearest")
    start, *via, end = stops[["lat", "lon"]].to_dataframe().to_dict("records")
    return Section.model_validate({"start": start, "end": end, "via": via})


def _stations(given: pd.DataFrame | Prepared | None) -> pd.DataFrame | None:
    if given is None or given is False:
        return None
    if isinstance(given, Prepared):
        lists = {
            name: given._runner.result(task) for name, task in given._stages.references.items()
        }
        return station_table(lists)
    table, (lat, lon) = located_table(given, "stations")
    depths = {name: str(name) for name in table if "thick" not in str(name).lower()}
    with reading("stations"):
        column = choose(depths, Reference(source="stations"), "the depth's column")
    scale = (metres_in(str(column)) or 1e3) / 1e3
    depth = (
        np.nan
        if column is None
        else pd.to_numeric(table[column], errors="coerce").to_numpy() * scale
    )
    return pd.DataFrame({"lat": lat, "lon": lon, "depth_km": depth}).dropna(subset=["lat", "lon"])


def write_report(study: Prepared, path: str | Path) -> Path:
    """Write the study's report, as one HTML file that needs no network.

    All its solutions are computed, and cross-validated if it has stations.

    Parameters
    ----------
    study
        From `prepare`.
    path : str or Path
        Such as ``"report.html"``.

    Returns
    -------
    Path
        The same path.

    Examples
    --------
    >>> import mohoflow
    >>> study = mohoflow.prepare(name="alps", region=[4, 17, 43, 49])
    >>> mohoflow.write_report(study, "alps.html")  # doctest: +SKIP
    """
    plan = Plan(study._stages.study)
    light = Report(map=plan.study.report.map, dpi=150)  # only the page's own copies are needed

    def made(task: Task, **settings: Any) -> Outputs:
        call = replace(task, settings={**task.settings, **settings}).call()
        return compute(call, task.mapped(study._runner.result, at_hand))

    with tempfile.TemporaryDirectory() as folder:
        previews = {}
        for task in plan.plots.values():
            for name, content in made(task, report=light).items():
                if isinstance(content, bytes) and name.endswith(".webp"):
                    write_bytes(Path(folder, name), content)
                    previews[str(Path(folder, name))] = task.key
        page = made(plan.pages["report"], previews=previews, files=[])["report.html"]
    write_text(path, str(page))
    return Path(path)
