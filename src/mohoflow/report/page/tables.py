"""The report's tables, as text."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from mohoflow.config.study import Study
from mohoflow.core.taken import FACTS, taken_rows
from mohoflow.earth.constants import KM
from mohoflow.filter.refine import steps_in, stepwise
from mohoflow.model.recipes import Recipe
from mohoflow.parameters.resolve import crust1_contrast
from mohoflow.report.names import heading, spoken
from mohoflow.report.results import Results
from mohoflow.validation.scores import STATISTICS, statistics

_DETAILS = (
    "max_degree",
    "cutoff_degree",
    "iterations",
    "sites",
    "outliers",
    "elastic_thickness_km",
)


@dataclass(frozen=True)
class Table:
    """A table of the report."""

    caption: str
    header: list[str]
    rows: list[list[str]]
    labels: int = 1  # leading columns of text


def _summary(caption: str, maps: dict[str, np.ndarray], digits: int) -> Table:
    rows = [
        [heading(name), *(number_text(statistics(values)[key], digits) for key in STATISTICS[:4])]
        for name, values in maps.items()
    ]
    return Table(caption, ["", "Min", "Max", "Mean", "Std"], rows)


def number_text(value: float, digits: int) -> str:
    """Spell a number for a table, or a dash for none."""
    return f"{value:z.{digits}f}".replace("-", "−") if np.isfinite(value) else "–"


def inputs(readings: Iterable[xr.Dataset]) -> Table:
    """Tabulate what was taken from each file."""
    header = ["File", *(fact.capitalize() for fact in FACTS)]
    caption = "What was taken from each file. The ranges of grids are those of the cells."
    return Table(caption, header, taken_rows(readings), len(header))


def stripping(results: Results, observable: str) -> list[Table]:
    """Tabulate the field of each mass, and what is left after it."""
    fields = results.shown_fields(observable)
    units = fields["observed"].attrs["units"]
    digits = 2 if units == "E" else 1
    corrections = {step: fields[step].values for step in steps_in(fields)}
    return [
        _summary(f"The field of each step ({units})", corrections, digits),
        _summary(f"What is left after each step ({units})", stepwise(fields), digits),
    ]


def contrasts(results: Results) -> Table:
    """Tabulate CRUST1.0's density contrasts."""
    grid = results.grid
    rock = results.densities.reference_density
    maps = {
        rule.replace("_", " "): crust1_contrast(rule, results.crust, rock, grid)[grid.inside]
        for rule in ("mantle_minus_reference", "mantle_minus_lower_crust")
    }
    return _summary("Density contrast in CRUST1.0 (kg/m³)", maps, 0)


def depths(results: Results) -> Table:
    """Tabulate the depths of each solution and reference."""
    references = {
        f"{heading(name)} (reference)": sites.depth / KM for name, sites in results.sites.items()
    }
    return _summary("Moho depth (km), unweighted", results.depths_km | references, 1)


def scores(table: pd.DataFrame, results: Results) -> list[Table]:
    """Tabulate the solutions against each reference. The RMS comes first, for narrow screens."""
    columns = {"rms_km": "RMS", "unseen_rms_km": "RMS, unseen", "mean_km": "Mean", "std_km": "Std"}
    columns |= {"min_km": "Min", "max_km": "Max"}
    header = ["", *columns.values(), "n", "The reference was"]
    tables = []
    for reference, group in table.groupby("reference", sort=False):
        rows = []
        for row in group.sort_values("rms_km").itertuples():
            figures = (number_text(getattr(row, key), 2) for key in columns)
            rows.append([heading(row.solution), *figures, f"{row.n:,}", _standing(row, results)])
        caption = f"Solution minus {spoken(str(reference))} (km), best first"
        tables.append(Table(caption, header, rows))
    return tables


def _standing(row: Any, results: Results) -> str:
    solution = results.solutions.get(row.solution)
    if solution is not None and row.reference in solution.attrs["fitted_to"].split():
        return "fitted to"
    if row.independent:
        return "not used"
    if np.isnan(row.seen_share):
        return "perhaps seen"
    return f"{row.seen_share:.0%} used" if row.seen_share < 1 else "used as input"


def resolution(results: Results) -> Table:
    """Tabulate what each solution explains and resolves."""
    rows = [
        [
            heading(name),
            number_text(100 * solution.attrs.get("unexplained_share", np.nan), 1),
            number_text(solution.attrs.get("half_amplitude_km", np.nan) / 2, 0),
            f"{solution.attrs['cells_held']:,}",
        ]
        for name, solution in results.solutions.items()
    ]
    header = [
        "",
        "Field left unexplained (% of its RMS)",
        "Narrowest feature (km)",
        "Cells with no crust left",
    ]
    return Table("What each solution explains and resolves", header, rows)


def densities(results: Results) -> Table:
    """Tabulate how large an anomaly each Moho needs. A smaller one fits gravity better."""
    rows = []
    for name, model in results.with_densities.items():
        anomalies = (model[f"{storey}_density_anomaly"].values for storey in ("crust", "mantle"))
        sizes = [number_text(np.sqrt(results.grid.mean(values**2)), 1) for values in anomalies]
        mean = number_text(results.grid.mean(model["crust_density"].values), 0)
        left = number_text(100 * model.attrs["unexplained_with_densities"], 1)
        rows.append([heading(name), mean, *sizes, left])
    header = ["", "Crust, mean", "Its anomaly, RMS", "The mantle's, RMS", "Field left (%)"]
    return Table("The densities that each Moho needs (kg/m³)", header, rows)


def recipes(results: Results) -> Table:
    """Tabulate the masses that each solution took off, and the degrees that it kept."""
    rows = []
    for name, solution in results.solutions.items():
        recipe = Recipe.of(solution.attrs)
        masses = ", ".join(map(spoken, recipe.masses)) or "none"
        rows.append([heading(name), masses, recipe.sentence])
    return Table("The recipe of each solution", ["", "Masses stripped", "Filter"], rows, 3)


def parameters(results: Results, study: Study) -> Table:
    """Tabulate how each solution was made."""
    rows = []
    for name, data in results.solutions.items():
        attrs = data.attrs
        settings = study.solutions[name]
        details = [f"{key.replace('_', ' ')} {attrs[key]}" for key in _DETAILS if attrs.get(key)]
        if alpha := attrs.get("alpha"):
            details.insert(0, f"α = {alpha:.3g} ({attrs['alpha_choice']})")
        if settings.maps_used:
            details.append("CRUST1.0 as a prior" if attrs["crust1_prior"] else "no CRUST1.0 prior")
        details += [f"{key} {spoken(grid)}" for key, grid in settings.published.items()]
        low, high = np.nanpercentile(data["density_contrast"], [0, 100]).round().astype(int)
        level = [
            number_text(attrs["mean_depth_km"], 1),
            f"{low}" if low == high else f"{low}–{high}",
        ]
        fitted = ", ".join(map(spoken, attrs["fitted_to"].split())) or "nothing"
        made = [heading(name), settings.method, fitted, "; ".join(details)]
        rows.append(made + (level if settings.has_level else ["–", "–"]))
    header = ["", "Method", "Fitted to", "", "Mean depth (km)", "Density contrast (kg/m³)"]
    return Table("How each solution was made", header, rows, 4)
