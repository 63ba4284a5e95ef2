"""The report's tables, as text."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

import numpy as np
import xarray as xr

from mohoflow.config.study import Study
from mohoflow.core.taken import FACTS, taken_rows
from mohoflow.earth.constants import KM
from mohoflow.files.netcdf import in_file_units
from mohoflow.filter.refine import steps_in, stepwise
from mohoflow.model.recipes import Recipe
from mohoflow.parameters.resolve import crust1_contrast
from mohoflow.report.names import heading, number_text, shown_units, sites_text, spoken
from mohoflow.report.results import Results
from mohoflow.report.text.verdicts import independence
from mohoflow.validation.ranking import coverage_table
from mohoflow.validation.scores import STATISTICS, as_table, statistics

_DETAILS = (
    "max_degree",
    "cutoff_degree",
    "iterations",
    "sites",
    "outliers",
    "elastic_thickness_km",
)
_HELD_OUT_HEADER = ["", "RMS (km)", "Mean (km)", "n", "Within 1.96 standard errors (%)"]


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


def inputs(readings: Iterable[xr.Dataset]) -> Table:
    """Tabulate what was taken from each file."""
    header = ["File", *(fact.capitalize() for fact in FACTS)]
    caption = "What was taken from each file. The ranges of grids are those of the cells."
    return Table(caption, header, taken_rows(readings), len(header))


def stations(results: Results) -> Table:
    """Tabulate how many stations of each list were read, and how many sites they make."""
    rows = []
    for name, ranking in results.rankings.items():
        read = results.references[name]
        inside = results.grid.in_region(read["lat"].values, read["lon"].values)
        counts = inside.size, inside.sum(), ranking.sizes["site"]
        rows.append([heading(name), *map("{:,}".format, counts)])
    header = ["", "Stations in the region and its margin", "Stations in the region", "Sites scored"]
    return Table("From the stations that were read to the sites that were scored", header, rows)


def tests(results: Results) -> Table:
    """Tabulate the answer's held-out error on each list, beside that of the simpler maps."""
    names = results.lead, "stations_only", "crust1"
    rows = [
        [
            sites_text(stations, results.rankings[stations]),
            *(number_text(table["rms_km"][name], 1) for name in names),
            number_text(100 * table["coverage95"][results.lead], 0),
        ]
        for stations, table in results.held_out_scores.items()
    ]
    caption = (
        "The RMS error in km at stations that the map never saw. If the stated error of "
        f"{spoken(results.lead)} is right, about 95% of the sites lie within 1.96 standard errors."
    )
    return Table(caption, ["", *map(heading, names), "Within (%)"], rows)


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


def scores(results: Results) -> list[Table]:
    """Tabulate the solutions against each reference. The RMS comes first, for narrow screens."""
    columns = {"rms_km": "RMS", "unseen_rms_km": "RMS, unseen", "mean_km": "Mean", "std_km": "Std"}
    columns |= {"min_km": "Min", "max_km": "Max"}
    header = ["", *columns.values(), "n", "The reference was"]
    tables = []
    for reference, group in as_table(results.validation).groupby("reference", sort=False):
        rows = []
        for row in group.sort_values("rms_km").itertuples():
            figures = (number_text(getattr(row, key), 2) for key in columns)
            standing, _ = independence(row, results)
            rows.append([heading(row.solution), *figures, f"{row.n:,}", standing])
        caption = f"Solution minus {spoken(str(reference))} (km), best first"
        tables.append(Table(caption, header, rows))
    return tables


def held_out(ranking: xr.Dataset, first: str) -> list[Table]:
    """Tabulate all maps on the same sites, those that cover only some, and errors by class."""
    table = as_table(ranking)
    residuals = ranking["residual"].values / KM
    of_first = residuals[list(table["solution"]).index(first)]
    whole = []
    partial = []
    for row, residual in zip(table.itertuples(), residuals, strict=True):
        name = heading(row.solution)
        rms, mean, count, coverage = _held_out_cells(row)
        if row.n == residual.size:
            caveat = " (may have seen them)" if getattr(row, "may_have_seen", False) else ""
            whole.append([name + caveat, rms, mean, count, coverage])
        else:
            there = statistics(of_first[np.isfinite(residual)])["rms_km"]
            partial.append([name, rms, number_text(there, 2), mean, count])
    classes = coverage_table(ranking).set_index("class").itertuples()
    return [
        Table(
            f"Prediction minus {sites_text(ranking.attrs['stations'], ranking)}, best first",
            _HELD_OUT_HEADER,
            whole,
        ),
        Table(
            "Maps that cover only some of the sites",
            ["", "RMS (km)", f"RMS of {spoken(first)} there", "Mean (km)", "n"],
            partial,
        ),
        Table(
            f"{heading(first)}, by the kind of place and the distance to a station that it used",
            _HELD_OUT_HEADER,
            [[row.Index, *_held_out_cells(row)] for row in classes if row.solution == first],
        ),
    ]


def _held_out_cells(row: Any) -> list[str]:
    errors = number_text(row.rms_km, 2), number_text(row.mean_km, 2)
    return [*errors, f"{row.n:,}", number_text(100 * row.coverage95, 1)]


def combinations(results: Results) -> list[Table]:
    """Tabulate the members of each list of observables."""
    grid = results.grid
    header = ["", "Its noise is", "Unit", "Covers (%)", "Contributes (%)", "Noise"]
    header += ["Misfit to the field", "Misfit to the Moho"]
    tables = []
    for name, field in results.combined_lists.items():
        solution = field.solution
        shown = in_file_units(field.data)
        rows = []
        for member, contribution in field.contributions().items():
            noise = shown[f"noise_of_{member}"]
            coverage = grid.cut(shown[f"coverage_of_{member}"]) * grid.inside
            misfit = grid.cut(shown[f"misfit_of_{member}"])
            left = results.shown[solution][f"residual_of_{member}"].values if solution else np.nan
            sizes = float(noise), _rms(misfit, coverage), _rms(left, coverage)
            rows.append(
                [spoken(member), noise.attrs["source"], shown_units(noise)]
                + [f"{100 * share:.0f}" for share in (grid.mean(coverage), contribution)]
                + [f"{size:.2g}" if np.isfinite(size) else "–" for size in sizes]
            )
        caption = f"The observables in {spoken(name)}. The misfits are RMS."
        if solution:
            caption += f" The Moho is that of the solution {spoken(solution)}."
        tables.append(Table(caption, header, rows, 3))
    return tables


def _rms(values: np.ndarray | float, coverage: np.ndarray) -> float:
    squares = np.where(coverage > 0, values, 0) ** 2
    return float(np.sqrt(np.sum(squares * coverage) / max(coverage.sum(), 1e-300)))


def swept_keys(results: Results) -> Table:
    """Tabulate how far each key of the sweep moves each solution."""
    rows = [
        [heading(row.solution), row.key, number_text(row.std_km, 2), number_text(row.range_km, 2)]
        for row in results.swept_keys.itertuples()
    ]
    header = [
        "",
        "Key",
        "Standard deviation, RMS over the map (km)",
        "Largest range in one cell (km)",
    ]
    return Table(
        "How far each key moves each solution. A range is the deepest member less the shallowest.",
        header,
        rows,
        2,
    )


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
    for name, model in results.having("crust_density").items():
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
