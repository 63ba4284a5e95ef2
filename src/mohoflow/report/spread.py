"""What a sweep says the Moho depends on: its spread, its keys and its best members."""

import textwrap
from collections.abc import Iterator

import numpy as np
import pandas as pd
import xarray as xr
from matplotlib.figure import Figure

from mohoflow.earth.constants import KM
from mohoflow.report.figures.charts import charts, nothing_to_show
from mohoflow.report.figures.sheet import MapSheet
from mohoflow.report.figures.style import ERROR_COLOURS, WIDTH, Scale
from mohoflow.report.names import heading, listed, spoken
from mohoflow.report.page.tables import Table
from mohoflow.report.results import Results
from mohoflow.sweep.collect import dimension_name, ranked_keys

UNREACHED = "No swept key changes any of the swept solutions."
TOO_SMALL_KM = 0.1  # a tenth of the best seismic depth's error
LEAST_SPAN_KM = 5 * TOO_SMALL_KM  # of an axis or a colour bar, so that such a change looks small


def maps(results: Results) -> Figure:
    """Map the mean and the spread of each solution over the members."""
    cube = _sweep(results)
    names = reached_solutions(cube) or list(cube["solution"].values)
    means, spreads = (
        cube[f"moho_depth_{kind}"].sel(solution=names).values / KM for kind in ("mean", "std")
    )
    depths = Scale.depths(means)
    spread = Scale.spanning(spreads, "Standard deviation (km)", ERROR_COLOURS)
    most = max(spread.norm.vmax or 0, LEAST_SPAN_KM)
    spread = spread.restyled(None, (0, most))
    sheet = MapSheet(results.grid, 2 * len(names), 2 if len(names) < 4 else 4, shared=False)
    for name, mean, std in zip(names, means, spreads, strict=True):
        sheet.grid_map(f"{heading(name)}: mean", mean, depths)
        sheet.grid_map(f"{heading(name)}: spread", std, spread)
    return sheet.figure


def bars(results: Results) -> Figure:
    """Rank the keys by how far they move each solution."""
    table = _ranked(_sweep(results))
    if table.empty:
        return nothing_to_show(UNREACHED)
    figure, (axes,) = charts(1, 0.8 + 0.2 * len(table), width=WIDTH)
    names = list(dict.fromkeys(table["solution"]))
    for index, name in enumerate(names):
        rows = table[table["solution"] == name]
        drawn = axes.barh(
            rows.index, rows["std_km"].fillna(0), color=f"C{index}", label=heading(name)
        )
        axes.bar_label(drawn, [_km(value) for value in rows["std_km"]], padding=3)
    axes.set_yticks(
        table.index, [textwrap.shorten(key, 60, placeholder=" …") for key in table["key"]]
    )
    axes.invert_yaxis()
    axes.set_xlim(0, 1.15 * max(np.nan_to_num(table["std_km"].max()), LEAST_SPAN_KM))
    axes.set_xlabel("Spread of the Moho that the key causes (km RMS)")
    axes.legend(loc="center left", bbox_to_anchor=(1, 0.5))
    return figure


def key_table(results: Results) -> Table:
    """Tabulate the same."""
    rows = [
        [heading(row.solution), row.key, _km(row.std_km), _km(row.range_km)]
        for row in _ranked(_sweep(results)).itertuples()
    ]
    header = ["", "Key", "Spread, RMS over the map (km)", "Most in any cell (km)"]
    return Table("How far each key moves each solution", header, rows, 2)


def sentences(results: Results) -> Iterator[str]:
    """Say for each solution how far the sweep moves it, by which key, and its best member."""
    if results.sweep is None:
        return
    table = _ranked(results.sweep)
    for name in results.sweep["solution"].values:
        members = results.sweep.sel(solution=name)
        if members["failed"].all():
            yield f"Every member of the sweep failed for {spoken(name)}."
        elif not members["key_reaches"].any():
            yield f"No swept key changes {spoken(name)}."
        else:
            yield _spread(name, members, table[table["solution"] == name], results)
            yield from filter(None, (_best(members, r) for r in members["reference"].values))


def _spread(name: str, members: xr.Dataset, keys: pd.DataFrame, results: Results) -> str:
    std = members["moho_depth_std"].values / KM
    rms = np.sqrt(results.grid.mean(std**2))
    told = (
        f"Over the sweep, the Moho of {spoken(name)} spreads by {_km(rms)} km RMS, and by at most "
        f"{_km(np.nanmax(std))} km."
    )
    if np.nanmax(std) < TOO_SMALL_KM:
        return f"{told} That is too small to matter."
    measured = keys.dropna(subset="std_km").head(3)
    if len(keys) > 1 and len(measured):
        parts = [f"{row.key} ({_km(row.std_km)} km)" for row in measured.itertuples()]
        return f"{told} It moves most with {', then '.join(parts)}."
    return f"{told} Too few members were solved to rank the keys." if len(keys) > 1 else told


def _best(members: xr.Dataset, reference: str) -> str | None:
    rms = members["rms_km"].sel(reference=reference) / KM
    if rms.isnull().all():
        return None
    name = spoken(members["solution"].item())
    if rms.max() - rms.min() < TOO_SMALL_KM:
        return (
            f"Every member of {name} is about {rms.mean():.1f} km RMS off {spoken(reference)}. "
            "The differences are too small to matter."
        )
    best = rms.isel(rms.argmin(...))  # type: ignore[arg-type]
    keys = members["key"].values[members["key_reaches"].values]
    values = {key: best[dimension_name(key)].item() for key in keys}
    settings = [f"{key} = {value}" for key, value in values.items() if value != ""]
    return (
        f"The sweep's best member of {name} against {spoken(reference)} has "
        f"{listed(settings) or 'the settings of the study'}: {float(best):.2f} km RMS. "
        "Chosen so, it is fitted to that reference."
    )


def _ranked(cube: xr.Dataset) -> pd.DataFrame:
    """Rank the keys, with those that only change together in one row."""
    table = ranked_keys(cube)
    for _, rows in table[table["confounded"]].groupby("solution"):
        table.loc[rows.index, "key"] = " + ".join(rows["key"])
    return table.drop_duplicates(["solution", "key"]).reset_index(drop=True)


def reached_solutions(cube: xr.Dataset) -> list[str]:
    """Name the solutions that some swept key reaches."""
    return list(cube["solution"].values[cube["key_reaches"].any("key").values])


def _sweep(results: Results) -> xr.Dataset:
    assert results.sweep is not None
    return results.sweep


def _km(value: float) -> str:
    return f"{value:.2f}" if np.isfinite(value) else "–"
