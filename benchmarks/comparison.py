"""Run the five papers' studies, and write docs/comparison.md from them and from published.yaml."""

import subprocess
import sys
from pathlib import Path
from typing import Any

import pandas as pd
import xarray as xr
import yaml

import mohoflow
from mohoflow.files.atomic import write_text
from mohoflow.report.page.published import paper_rows

INTRODUCTION = """# The papers' figures beside ours

mohoflow implements the methods of five papers. For each paper, a study repeats its computation,
and a table below sets the published figures beside ours. The column "Cause" is our own explanation
of a difference, and we could not confirm it, because we do not have the papers' programs.

A name such as `uniform` is a solution of the study. A value such as 19 ± 29 is a mean and a
standard deviation over the region. α is the [damping parameter](methods.md#the-damping), and GCV is
generalised cross-validation. A Moho is "anchored" if its mean depth is held at CRUST1.0's. The
"margin" is the band of cells around the study's region.

Nothing is held out in these tables. "Fitted" marks a figure for which a parameter was fitted to a
reference that the figure is scored against. CRUST1.0 is also an input of nearly every solution, so
agreement with it is not a test of accuracy. [Scores](scores.md) has the tests on held-out stations.

`make comparison` runs the five studies and writes this page. To change the page, edit
`resources/published.yaml`."""


def results_in(folder: Path) -> dict[str, xr.Dataset]:
    return {path.stem: mohoflow.open_result(path) for path in folder.glob("*.nc")}


def section(study: str, paper: dict[str, Any]) -> str:
    config = f"config/studies/{study}.yaml"
    command = [sys.executable, "-m", "snakemake", "--cores", "all", "--configfile", config]
    subprocess.run(command, check=True)
    results = Path("results", study)
    scores = pd.read_csv(results / "validation.csv")
    cells = paper_rows(paper, scores, results_in(results / "moho"), results_in(results / "fields"))
    rows = [f"| {' | '.join(row)} |" for row in cells]
    heading = f"## `{study}`\n\n{paper['citation']}. {paper['note']}\n"
    return "\n".join([heading, "| | Paper | Ours | Cause |", "|---|---|---|---|", *rows])


if __name__ == "__main__":
    papers = yaml.safe_load(Path("resources/published.yaml").read_bytes())
    del papers["tibet"]  # the default study, which only its own report sets beside the paper
    sections = [section(study, paper) for study, paper in papers.items()]
    write_text("docs/comparison.md", "\n\n".join([INTRODUCTION, *sections]) + "\n")
