"""A study whose data are read, as the library's functions pass it around."""

import html
from dataclasses import dataclass

from mohoflow.core.notes import notes_of
from mohoflow.plan.runner import Runner
from mohoflow.plan.stages import Stages
from mohoflow.report.names import region_text


@dataclass(frozen=True, eq=False, repr=False)
class Prepared:
    """A study with its data read. Pass it to the other functions; its insides are not public."""

    _stages: Stages
    _runner: Runner

    def __repr__(self) -> str:
        study = self._stages.study
        return f"<study {study.name}: solutions {', '.join(study.solutions)}>"

    def _repr_html_(self) -> str:
        """Show, in Jupyter, what the study holds and what was noticed in its data."""
        study = self._stages.study
        references = []
        for name, task in self._stages.references.items():
            count = self._runner.result(task).sizes.get("station")
            references.append(f"{name} ({'a grid' if count is None else f'{count:,} stations'})")
        facts = {
            "Region": region_text(study),
            "Cells": f"{study.grid.rows} × {study.grid.columns} of {study.spacing:.4g}°",
            "Gravity": ", ".join(f"{n} ({f.observable})" for n, f in study.fields.items()),
            "Solutions": ", ".join(f"{n} ({s.method})" for n, s in study.solutions.items()),
            "References": ", ".join(["CRUST1.0", *references]),
        }
        rows = "".join(
            f"<tr><th>{key}</th><td style='text-align:left'>{html.escape(value)}</td></tr>"
            for key, value in facts.items()
        )
        notes = (n for task in self._stages.readings for n in notes_of(self._runner.result(task)))
        warnings = "".join(f"<li>{html.escape(note)}</li>" for note in dict.fromkeys(notes))
        listed = f"<b>Warnings</b><ul>{warnings}</ul>" if warnings else ""
        return f"<b>{html.escape(study.title or study.name)}</b><table>{rows}</table>{listed}"
