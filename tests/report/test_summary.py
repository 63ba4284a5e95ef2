"""The summary with which a run ends, and the order of the warnings."""

from types import SimpleNamespace

import xarray as xr
from hypothesis import given
from hypothesis import strategies as st

from mohoflow.core.notes import Alarm, notes_of, sized, with_notes
from mohoflow.files.netcdf import read_result, write_result
from mohoflow.report.text.summary import LINES, ranked_warnings, summary

SENTENCES = st.lists(st.integers(1, 200).map(lambda words: "word " * words), max_size=15)


def ranked(others=(), **solutions):
    made = {name: with_notes(xr.Dataset(), *notes) for name, notes in solutions.items()}
    nothing = {"references": {}, "fields": {}, "products": {}}
    return ranked_warnings(SimpleNamespace(relief=xr.Dataset(), solutions=made, **nothing), others)


def test_warnings_go_by_their_size_with_an_alarm_first_and_housekeeping_last():
    others = [sized("Rows repeat."), "The unit is doubtful.", Alarm("All is wrong.")]
    warnings = ranked(others, a=[sized("Small.", 0.5), sized("Large.", 12)], b=[sized("Some.", 4)])
    assert summary([], warnings).splitlines() == [
        "Warning: All is wrong.",
        "Warning (up to 12 km): a: Large.",
        "Warning (up to 4 km): b: Some.",
        "Warning: The unit is doubtful.",
        "Warning (up to 0.5 km): a: Small.",
        "Warning: Rows repeat.",
    ]


def test_a_warning_that_solutions_share_is_given_once_with_its_largest_size():
    (warning,) = ranked(a=[sized("Two Mohos.", 20)], b=[sized("Two Mohos.", 30)])
    assert (warning, warning.km) == ("a and b: Two Mohos.", 30)


def test_a_solution_that_has_a_products_name_hides_none_of_its_warnings():
    solutions, products = ({"isostasy": with_notes(xr.Dataset(), note)} for note in ("A.", "B."))
    results = SimpleNamespace(
        relief=xr.Dataset(), references={}, fields={}, solutions=solutions, products=products
    )
    assert ranked_warnings(results, []) == ["isostasy: A.", "isostasy: B."]


def test_a_warning_keeps_its_size_in_a_file(tmp_path):
    write_result(with_notes(xr.Dataset(), sized("Très\nthin.", 7), "Plain."), tmp_path / "a.nc")
    thin, plain = notes_of(with_notes(read_result(tmp_path / "a.nc")))
    assert (thin, thin.km) == ("Très thin.", 7) and not hasattr(plain, "km")


@given(SENTENCES, SENTENCES)
def test_a_summary_has_the_answer_fits_its_lines_and_counts_what_it_leaves_out(findings, warnings):
    lines = summary(["The answer.", *findings], warnings).splitlines()
    shown = sum(line.startswith("Warning") for line in lines)
    assert lines[0] == "The answer." and len(lines) <= LINES and max(map(len, lines)) <= 100
    assert shown >= min(len(warnings), 2)
    if shown < len(warnings):
        assert lines[-1].startswith(f"The report has {len(warnings) - shown} more")
