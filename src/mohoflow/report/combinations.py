"""What each observable gives to a combined field, and how well it is fitted."""

from collections.abc import Iterator

import numpy as np
import xarray as xr
from matplotlib.figure import Figure

from mohoflow.earth.grid import Grid
from mohoflow.files.netcdf import in_file_units
from mohoflow.report.figures.charts import charts
from mohoflow.report.figures.sheet import MapSheet
from mohoflow.report.figures.style import Scale
from mohoflow.report.names import heading, listed, shown_units, spoken
from mohoflow.report.page.tables import Table
from mohoflow.report.results import Results

_MODEL = "the global model"
_LEAST_SHOWN = 0.01  # of the weight; the plot ends where all the members have less


def shares(results: Results) -> Figure:
    """Plot each member's share of the weight by degree."""
    lists = {name: each for name, each in _lists(results).items() if _has_own_data(each)}
    figure, panels = charts(len(lists), 2.6, 1)
    for axes, combination in zip(panels, lists.values(), strict=True):
        share = 100 * combination["share"].isel(degree=slice(2, None))
        counts = share.sum("member").values > 100 * _LEAST_SHOWN
        share = share.isel(degree=slice(max(np.flatnonzero(counts).max(initial=0) + 1, 30)))
        names = [_label(name, combination) for name in share["member"].values]
        axes.stackplot(share["degree"], share.values, labels=names)
        rest = "none: the model stays as it is"
        axes.fill_between(share["degree"], share.sum("member"), 100, fc="#e4e4e4", label=rest)
        axes.set(xlabel="Degree", ylabel="Share of the weight (%)", ylim=(0, 100))
        axes.margins(x=0)
        axes.legend(loc="center left", bbox_to_anchor=(1, 0.5))
    return figure


def misfits(results: Results) -> Figure:
    """Map what the first solution of each list leaves of each member."""
    panels = {}
    for combination in _lists(results).values():
        solution = _first_solution(results, combination)
        if solution is None:
            continue
        for name in combination["member"].values:
            residual = results.shown[solution][f"residual_of_{name}"]
            panels[f"{heading(solution)}: {spoken(name)}"] = residual
    sheet = MapSheet(results.grid, len(panels), shared=False)
    for title, residual in panels.items():
        label = f"Refined − predicted ({shown_units(residual)})"
        sheet.grid_map(title, residual.values, Scale.centred([residual.values], label))
    return sheet.figure


def member_tables(results: Results) -> list[Table]:
    """Tabulate each list's members."""
    tables = []
    for name, combination in _lists(results).items():
        solution = _first_solution(results, combination)
        carried = _carried(combination)
        shown = in_file_units(combination)
        rows = []
        for member in carried:
            noise = shown[f"noise_of_{member}"]
            coverage = results.grid.cut(shown[f"coverage_of_{member}"]) * results.grid.inside
            misfit = results.grid.cut(shown[f"misfit_of_{member}"])
            left = results.shown[solution][f"residual_of_{member}"] if solution else np.nan
            sizes = float(noise), _rms(misfit, coverage), _rms(np.asarray(left), coverage)
            rows.append(
                [spoken(member), noise.attrs["source"], shown_units(noise)]
                + [f"{100 * share:.0f}" for share in (results.grid.mean(coverage), carried[member])]
                + [f"{size:.2g}" if np.isfinite(size) else "–" for size in sizes]
            )
        header = ["", "Its noise is", "Unit", "Covers (%)", "Contributes (%)", "Noise"]
        header += ["Misfit to the field", "Misfit to the Moho"]
        caption = f"The observables in {spoken(name)}. The misfits are RMS."
        if solution:
            caption += f" The Moho is that of the solution {spoken(solution)}."
        tables.append(Table(caption, header, rows, 3))
    return tables


def sentences(results: Results) -> Iterator[str]:
    """Say what each combined field rests on."""
    for name, combination in results.combinations.items():
        members = list(combination["member"].values)
        from_model = [spoken(n) for n in members if _is_from_model(n, combination)]
        if len(members) == 1:
            told = f"The component {spoken(members[0])} was turned into zz, which is inverted."
            blind = " It is blind in some directions, and there the global model stays."
            yield told if from_model else told + blind
            continue
        if _has_own_data(combination):
            parts = [_part(n, share, combination) for n, share in _carried(combination).items()]
            yield f"Of what the data resolve in {spoken(name)}, the shares are {listed(parts)}."
        if len(from_model) > 1:
            yield (
                f"The fields {listed(from_model)} all come from one global model, so they are not "
                "independent data. They count as one, and make no error smaller."
            )


def _part(member: str, carried: float, combination: xr.Dataset) -> str:
    """Word a member's share. A satellite's is small, but may lead at the long wavelengths."""
    share = combination["share"].sel(member=member).values
    told = f"{spoken(member)} {carried:.0%}"
    if share.max() < 2 * carried + _LEAST_SHOWN:
        return told
    return f"{told} (but {share.max():.0%} at degree {share.argmax()})"


def _lists(results: Results) -> dict[str, xr.Dataset]:
    return {name: c for name, c in results.combinations.items() if c.sizes["member"] > 1}


def _first_solution(results: Results, combination: xr.Dataset) -> str | None:
    wanted = {f"residual_of_{name}" for name in combination["member"].values}
    for name, solution in results.solutions.items():
        if {str(key) for key in solution if str(key).startswith("residual_of_")} == wanted:
            return name
    return None


def _carried(combination: xr.Dataset) -> dict[str, float]:
    """Give each member's share of the coefficients that the data resolve over the area."""
    area = Grid.of(combination)
    counts = combination["share"].values @ (2 * combination["degree"].values + 1.0)
    names = combination["member"].values
    counts *= [area.mean(combination[f"coverage_of_{name}"].values) for name in names]
    return dict(zip(names, counts / max(counts.sum(), 1e-300), strict=True))


def _is_from_model(member: str, combination: xr.Dataset) -> bool:
    return combination[f"noise_of_{member}"].attrs["source"].endswith(_MODEL)


def _has_own_data(combination: xr.Dataset) -> bool:
    return not all(_is_from_model(name, combination) for name in combination["member"].values)


def _label(member: str, combination: xr.Dataset) -> str:
    return spoken(member) + (f" ({_MODEL})" if _is_from_model(member, combination) else "")


def _rms(values: np.ndarray, coverage: np.ndarray) -> float:
    squares = np.where(coverage > 0, values, 0) ** 2
    return float(np.sqrt(np.sum(squares * coverage) / max(coverage.sum(), 1e-300)))
