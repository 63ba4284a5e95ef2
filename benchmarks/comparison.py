"""Run the five papers' studies, and write docs/comparison.md from them and from published.yaml."""

import subprocess
import sys
from pathlib import Path
from typing import Any

import pandas as pd
import yaml

import mohoflow
from mohoflow.files.atomic import write_text
from mohoflow.filter.refine import stepwise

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
`benchmarks/published.yaml`."""


def measured(results: Path, row: dict[str, Any]) -> str:
    if "score" in row:
        solution, column, *references = row["score"]
        scores = pd.read_csv(results / "validation.csv").set_index(["solution", "reference"])
        return " / ".join(f"{scores[column][solution, name]:.2f}" for name in references)
    if "attribute" in row:
        solution, name = row["attribute"]
        return f"{mohoflow.open_result(results / 'moho' / f'{solution}.nc').attrs[name]:.0f}"
    if "depth" in row:
        values = mohoflow.open_result(results / "moho" / f"{row['depth']}.nc")["moho_depth"]
    else:
        observable, name = row.get("field") or row["after"]
        fields = mohoflow.open_result(results / "fields" / f"{observable}.nc")
        values = fields[name]
        if "after" in row:
            values = values.copy(data=stepwise(fields)[f"less {name}"])
    digits = {"E": 2, "km": 1}.get(values.attrs["units"], 0)
    return f"{values.mean():z.{digits}f} ± {values.std():.{digits}f}"


def section(study: str, paper: dict[str, Any]) -> str:
    config = f"config/studies/{study}.yaml"
    command = [sys.executable, "-m", "snakemake", "--cores", "all", "--configfile", config]
    subprocess.run(command, check=True)
    rows = [
        f"| {row['what']} | {row['paper']} | {measured(Path('results', study), row)} | "
        f"{row.get('cause', '')} |".replace(" -", " −")
        for row in paper["rows"]
    ]
    heading = f"## `{study}`\n\n{paper['citation']}. {paper['note']}\n"
    return "\n".join([heading, "| | Paper | Ours | Cause |", "|---|---|---|---|", *rows])


if __name__ == "__main__":
    papers = yaml.safe_load(Path(__file__).with_name("published.yaml").read_text(encoding="utf-8"))
    sections = [section(study, paper) for study, paper in papers.items()]
    write_text("docs/comparison.md", "\n\n".join([INTRODUCTION, *sections]) + "\n")
