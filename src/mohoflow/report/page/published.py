"""A paper's own figures beside ours, for the studies that repeat a paper."""

from collections.abc import Mapping
from pathlib import Path

import pandas as pd
import xarray as xr
import yaml

from mohoflow.filter.refine import stepwise
from mohoflow.report.page.tables import Table
from mohoflow.report.results import Results
from mohoflow.validation.scores import as_table

Datasets = Mapping[str, xr.Dataset]


def paper_table(results: Results, study: str, published: Path) -> Table | None:
    """Tabulate the paper's figures, if the study has its name and all that it is compared by."""
    if not (paper := yaml.safe_load(published.read_bytes()).get(study)):
        return None
    fields = {name: results.shown_fields(name) for name in results.fields}
    try:
        rows = paper_rows(paper, as_table(results.validation), results.shown, fields)
    except KeyError:
        return None
    caption = f"{paper['citation']}. {paper['note']}"
    plain = str.maketrans("", "", "*`")
    rows = [[cell.translate(plain) for cell in row] for row in rows]
    return Table(caption.translate(plain), ["", "The paper", "This study", "Likely cause"], rows, 4)


def paper_rows(
    paper: dict, scores: pd.DataFrame, solutions: Datasets, fields: Datasets
) -> list[list[str]]:
    """Give each figure's name, the paper's value, ours, and the cause of a difference."""
    scores = scores.set_index(["solution", "reference"])

    def measured(row: dict) -> str:
        if "score" in row:
            solution, column, *references = row["score"]
            return " / ".join(f"{scores[column][solution, name]:.2f}" for name in references)
        if "attribute" in row:
            solution, name = row["attribute"]
            return f"{solutions[solution].attrs[name]:.0f}"
        if "depth" in row:
            values = solutions[row["depth"]]["moho_depth"]
        else:
            observable, name = row.get("field") or row["after"]
            values = fields[observable][name]
            if "after" in row:
                values = values.copy(data=stepwise(fields[observable])[f"less {name}"])
        digits = {"E": 2, "km": 1}.get(values.attrs["units"], 0)
        return f"{values.mean():z.{digits}f} ± {values.std():.{digits}f}"

    rows = (
        [row["what"], row["paper"], measured(row), row.get("cause", "")] for row in paper["rows"]
    )
    return [[f" {cell}".replace(" -", " −")[1:] for cell in row] for row in rows]
