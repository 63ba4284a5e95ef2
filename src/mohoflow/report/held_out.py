"""The test on held-out stations, in words, tables and figures."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr
from matplotlib.figure import Figure

from mohoflow.config.study import BASELINES, WITHOUT_GRAVITY
from mohoflow.earth.constants import KM
from mohoflow.report.figures.charts import charts, nothing_to_show
from mohoflow.report.figures.sheet import MapSheet
from mohoflow.report.figures.style import Scale
from mohoflow.report.names import heading, listed, spoken
from mohoflow.report.page.tables import Table, number_text
from mohoflow.report.results import Results
from mohoflow.validation.ranking import coverage_table
from mohoflow.validation.scores import as_table, statistics

_NO_SITE = "No station lies in the region."
_HEADER = ["", "RMS (km)", "Mean (km)", "n", "Within the 95% interval (%)"]


def sentences(results: Results) -> Iterator[str]:
    """Give the answer's scores on every list at once, and then what qualifies them."""
    tables = {name: as_table(r).set_index("solution") for name, r in results.tested.items()}
    if not tables:
        return
    yield " ".join(_score(name, rows, results) for name, rows in tables.items())
    first = next(iter(tables.values()))
    if "may_have_seen" in first:
        flattered = [name for name in results.solutions if first["may_have_seen"][name]]
        yield (
            "The makers of a published grid may have seen these stations. So the held-out errors "
            f"of {listed(flattered)} may be too small."
        )
    errors = {spoken(name): rows["rms_km"] for name, rows in tables.items()}
    if lost := [name for name, rms in errors.items() if rms["crust1"] < rms[results.lead]]:
        yield (
            f"CRUST1.0 is the closer on {listed(lost)}. It may have been built from these same "
            "stations, and with few sites the order is partly chance."
        )
    if others := [name for name in results.contenders if name != results.lead]:
        yield (
            f"The report leads with {results.lead}, since the held-out error of {others[0]} is "
            f"{first['rms_km'][others[0]]:.2f} km."
        )
    for name in results.solutions:
        if (twin := name + WITHOUT_GRAVITY) in first.index:
            changes = [
                f"from {rms[twin]:.2f} to {rms[name]:.2f} km on {stations}"
                for stations, rms in errors.items()
            ]
            yield f"Gravity changes the held-out error of {spoken(name)} {listed(changes)}."


def sites_text(name: str, ranking: xr.Dataset) -> str:
    """Count a list's held-out sites, on land and at sea."""
    count = ranking.sizes["site"]
    at_sea = int(ranking["at_sea"].sum())
    where = f"{count - at_sea:,} on land and {at_sea:,} at sea"
    return f"{count:,} held-out site{'s' if count > 1 else ''} of {spoken(name)} ({where})"


def _score(name: str, rows: pd.DataFrame, results: Results) -> str:
    rms = rows["rms_km"]
    lead = rows.loc[results.lead]
    sites = sites_text(name, results.rankings[name])
    if not lead.n:
        return f"It cannot be made without the {sites}, so they do not test it."
    coverage = f" Its 95% interval holds {lead.coverage95:.0%} of the sites."
    return (
        f"At {sites} its error is {lead.rms_km:.2f} km RMS. "
        f"The stations alone give {rms['stations_only']:.2f} km, CRUST1.0 {rms['crust1']:.2f} "
        f"and Airy isostasy {rms['airy']:.2f}.{coverage if pd.notna(lead.coverage95) else ''}"
    )


def score_tables(ranking: xr.Dataset, first: str) -> list[Table]:
    """Tabulate all maps on the same sites, those that cover only some, and errors by class."""
    table = as_table(ranking)
    residuals = ranking["residual"].values / KM
    whole = table["n"] == ranking.sizes["site"]
    of_first = residuals[list(table["solution"]).index(first)]
    partial = []
    for row in table[~whole].itertuples():
        rms, mean, count, _ = _figures(row)
        there = statistics(of_first[np.isfinite(residuals[row.Index])])["rms_km"]
        partial.append([heading(row.solution), rms, number_text(there, 2), mean, count])
    classes = coverage_table(ranking).rename(columns={"class": "kind"})
    classes = classes[classes["solution"] == first]
    return [
        Table(
            f"Prediction minus {sites_text(ranking.attrs['stations'], ranking)}, best first",
            _HEADER,
            [[_label(row), *_figures(row)] for row in table[whole].itertuples()],
        ),
        Table(
            "Maps that cover only some of the sites",
            [*_HEADER[:2], f"RMS of {spoken(first)} there", *_HEADER[2:4]],
            partial,
        ),
        Table(
            f"{heading(first)}, by the kind of place and the distance to a station that it used",
            _HEADER,
            [[row.kind, *_figures(row)] for row in classes.itertuples()],
        ),
    ]


def _figures(row: Any) -> list[str]:
    errors = number_text(row.rms_km, 2), number_text(row.mean_km, 2)
    return [*errors, f"{row.n:,}", number_text(100 * row.coverage95, 1)]


def _label(row: Any) -> str:
    caveat = " (may have seen them)" if getattr(row, "may_have_seen", False) else ""
    return heading(row.solution) + caveat


def bars(results: Results) -> Figure:
    """Rank the maps that cover all the sites, on each list."""
    if not results.tested:
        return nothing_to_show(_NO_SITE)
    rows = max(ranking.sizes["row"] for ranking in results.tested.values())
    figure, panels = charts(len(results.tested), 0.8 + 0.2 * rows, 2)
    for axes, (stations, ranking) in zip(panels, results.tested.items(), strict=True):
        whole = ranking.isel(row=ranking["n"].values == ranking.sizes["site"])
        names = whole["solution"].values
        is_baseline = [name in BASELINES or name in results.sites for name in names]
        colours = np.where(is_baseline, "#999999", "C0")
        drawn = axes.barh(list(map(heading, names)), whole["rms_km"].values / KM, color=colours)
        axes.bar_label(drawn, fmt="%.2f", padding=3)
        axes.invert_yaxis()
        axes.margins(x=0.15)
        axes.set_title(f"{heading(stations)}: {ranking.sizes['site']:,} sites", loc="left")
        axes.set_xlabel("Held-out RMS error (km)")
    return figure


def maps(results: Results) -> Figure:
    """Map each solution's error at the sites of the first list."""
    if not results.tested:
        return nothing_to_show(_NO_SITE)
    stations, ranking = next(iter(results.tested.items()))
    residual = ranking["residual"].values / KM
    scale = Scale.centred(residual[:4], f"Predicted − {spoken(stations)} (km)")
    covering = ranking["n"].values > 0
    sheet = MapSheet(results.grid, int(covering.sum()))
    for name, values in zip(ranking["solution"].values[covering], residual[covering], strict=True):
        sheet.site_map(heading(name), results.sites[stations], values, scale)
    return sheet.figure
