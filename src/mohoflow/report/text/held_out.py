"""The test on held-out stations, in words."""

from collections.abc import Iterator

import pandas as pd

from mohoflow.config.study import WITHOUT_GRAVITY
from mohoflow.report.names import listed, sites_text, spoken
from mohoflow.report.results import Results


def sentences(results: Results) -> Iterator[str]:
    """Give the answer's scores on every list at once, and then what qualifies them."""
    tables = results.held_out_scores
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
