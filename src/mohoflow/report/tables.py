"""The report's tables, as text."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from mohoflow.earth.constants import KM
from mohoflow.filter.refine import steps_in, stepwise
from mohoflow.parameters.resolve import crust1_contrast
from mohoflow.report.results import Results
from mohoflow.validation.scores import STATISTICS, statistics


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
        _summary(f"Table 1. Corrections to {observable} ({units})", corrections, digits),
        _summary(f"Table 2. {observable}, step by step ({units})", stepwise(fields), digits),
    ]


def contrasts(results: Results) -> Table:
    maps = {
        rule.replace("_", " "): crust1_contrast(
            rule, results.crust, results.densities.reference_density, results.grid
        )
        for rule in ("mantle_minus_reference", "mantle_minus_lower_crust")
    }
    return _summary("Table 3. Density contrast in CRUST1.0 (kg/m³)", maps, 0)


def depths(results: Results) -> Table:
    references = {f"{name} (reference)": sites.depth / KM for name, sites in results.sites.items()}
    return _summary("Table 4. Moho depth (km)", results.depths_km | references, 1)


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
    return Table("Table 5. Solution minus reference (km), best first", header, rows, 3)


def standing(solution: str, reference: str, independent: bool, results: Results) -> str:
    fitted = (
        results.solutions[solution].attrs["fitted_to"].split()
        if solution in results.solutions
        else []
    )
    return "not used" if independent else "fitted to" if reference in fitted else "used as input"


def held_out(table: pd.DataFrame) -> Table:
    rows = [
        [
            row.solution,
            f"{row.n:,}",
            _number(row.mean_km, 2),
            _number(row.rms_km, 2),
            _number(100 * row.coverage95, 1),
        ]
        for row in table.itertuples()
    ]
    header = ["", "n", "Mean (km)", "RMS (km)", "Within the 95% interval (%)"]
    return Table("Prediction minus held-out stations, best first", header, rows)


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
            for key in ("max_degree", "cutoff_degree", "iterations", "sites", "outliers")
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
