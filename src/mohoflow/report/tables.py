"""The report's tables, as text."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from mohoflow.earth.constants import KM
from mohoflow.filter.refine import steps_in, stepwise
from mohoflow.parameters.resolve import crust1_contrast
from mohoflow.report.results import Results
from mohoflow.validation.ranking import coverage_table
from mohoflow.validation.scores import STATISTICS, as_table, statistics


@dataclass(frozen=True)
class Table:
    caption: str
    header: list[str]
    rows: list[list[str]]
    labels: int = 1  # leading columns of text


def _summary(caption: str, maps: dict[str, np.ndarray], digits: int) -> Table:
    rows = [
        [name, *(_number(statistics(values)[key], digits) for key in STATISTICS[:4])]
        for name, values in maps.items()
    ]
    return Table(caption, ["", "Min", "Max", "Mean", "Std"], rows)


def _number(value: float, digits: int) -> str:
    return f"{value:z.{digits}f}".replace("-", "−") if np.isfinite(value) else "–"


def stripping(results: Results, observable: str) -> list[Table]:
    fields = results.shown_fields(observable)
    units = fields["observed"].attrs["units"]
    digits = 2 if units == "E" else 1
    corrections = {step: fields[step].values for step in steps_in(fields)}
    return [
        _summary(f"Corrections to {observable} ({units})", corrections, digits),
        _summary(f"{observable}, step by step ({units})", stepwise(fields), digits),
    ]


def contrasts(results: Results) -> Table:
    maps = {
        rule.replace("_", " "): crust1_contrast(
            rule, results.crust, results.densities.reference_density, results.grid
        )
        for rule in ("mantle_minus_reference", "mantle_minus_lower_crust")
    }
    return _summary("Density contrast in CRUST1.0 (kg/m³)", maps, 0)


def depths(results: Results) -> Table:
    references = {f"{name} (reference)": sites.depth / KM for name, sites in results.sites.items()}
    return _summary("Moho depth (km), unweighted", results.depths_km | references, 1)


def scores(table: pd.DataFrame, results: Results) -> Table:
    rows = [
        [
            row.reference,
            row.solution,
            standing(row.solution, row.reference, row.independent, results),
            f"{row.n:,}",
        ]
        + [_number(getattr(row, key), 2) for key in STATISTICS]
        for _, group in table.groupby("reference", sort=False)
        for row in group.sort_values("rms_km").itertuples()
    ]
    header = ["Reference", "Solution", "The reference was", "n", "Min", "Max", "Mean", "Std", "RMS"]
    return Table("Solution minus reference (km), best first", header, rows, 3)


def standing(solution: str, reference: str, independent: bool, results: Results) -> str:
    fitted = (
        results.solutions[solution].attrs["fitted_to"].split()
        if solution in results.solutions
        else []
    )
    return "not used" if independent else "fitted to" if reference in fitted else "used as input"


def held_out(ranking: xr.Dataset, first: str) -> list[Table]:
    """All maps on the same sites, those that cover only some, and the first's errors by class."""

    def figures(row: Any) -> list[str]:
        return [
            f"{row.n:,}",
            _number(row.mean_km, 2),
            _number(row.rms_km, 2),
            _number(100 * row.coverage95, 1),
        ]

    table, residuals = as_table(ranking), ranking["residual"].values / KM
    whole, own = (
        table["n"] == ranking.sizes["site"],
        residuals[list(table["solution"]).index(first)],
    )
    partial = [
        [
            row.solution,
            *figures(row)[:3],
            _number(statistics(own[np.isfinite(residuals[row.Index])])["rms_km"], 2),
        ]
        for row in table[~whole].itertuples()
    ]
    classes = coverage_table(ranking).rename(columns={"class": "kind"})
    header = ["", "n", "Mean (km)", "RMS (km)", "Within the 95% interval (%)"]
    return [
        Table(
            "Prediction minus held-out stations, best first",
            header,
            [[row.solution, *figures(row)] for row in table[whole].itertuples()],
        ),
        Table(
            "Maps that cover only some of the sites",
            [*header[:4], f"RMS of {first} there"],
            partial,
        ),
        Table(
            f"{first}, by the kind of place and the distance to a station that it used",
            header,
            [
                [row.kind, *figures(row)]
                for row in classes[classes["solution"] == first].itertuples()
            ],
        ),
    ]


def resolution(results: Results) -> Table:
    rows = [
        [
            name,
            _number(100 * own.attrs.get("unexplained_share", np.nan), 1),
            _number(own.attrs.get("half_amplitude_km", np.nan), 0),
            f"{own.attrs['cells_held']:,}",
        ]
        for name, own in results.solutions.items()
    ]
    header = [
        "",
        "Field left unexplained (% of its RMS)",
        "Half the amplitude lost at (km)",
        "Cells held",
    ]
    return Table("What each solution explains and resolves", header, rows)


def parameters(results: Results) -> Table:
    rows = []
    for name, data in results.solutions.items():
        attrs, contrast = data.attrs, data["density_contrast"].values
        low, high = round(contrast.min()), round(contrast.max())
        details = (
            [f"α = {attrs['alpha']:.3g} ({attrs['alpha_choice']})"] if "alpha" in attrs else []
        )
        details += [
            f"{key.replace('_', ' ')} {attrs[key]}"
            for key in (
                "max_degree",
                "cutoff_degree",
                "iterations",
                "sites",
                "outliers",
                "elastic_thickness_km",
            )
            if attrs.get(key)
        ]
        if "crust1_prior" in attrs:
            details.append("CRUST1.0 as a prior" if attrs["crust1_prior"] else "no CRUST1.0 prior")
        own = [_number(attrs["mean_depth_km"], 1), f"{low}" if low == high else f"{low}–{high}"]
        fitted = ", ".join(attrs["fitted_to"].split()) or "nothing"
        rows.append(
            [
                name,
                attrs["method"],
                fitted,
                "; ".join(details),
                *(["–", "–"] if "crust1_prior" in attrs else own),
            ]
        )
    return Table(
        "How each solution was made",
        ["", "Method", "Fitted to", "", "D₀ (km)", "Δρ (kg/m³)"],
        rows,
        4,
    )
