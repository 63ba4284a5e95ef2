"""What a paper needs: the methods, the references and the checksums."""

import hashlib
import html
import json
import re
import subprocess
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest
import xarray as xr
import yaml
from pages import assert_fit_a_page

import mohoflow
from mohoflow.core.project import PROJECT
from mohoflow.core.taken import FACTS, taken_rows
from mohoflow.fetch.locate import catalogue
from mohoflow.plan.study import Plan
from mohoflow.report.page.published import paper_table
from mohoflow.report.text.credits import Credits, bibtex_entries, entries_of

pytestmark = pytest.mark.xdist_group("record")
# No two constants are alike or have their defaults, so that a number is found only if it is meant.
STUDY = """
name: a
region: coast.txt
spacing: 0.5
margin: 3
data: {gravity: {source: egm2008_starter, max_degree: 173}}
observables: {gradient: {height_km: 243}}
stripping: {engine: spectral, topographic_density: 2613, reference_density: 2717}
filter: {cutoff_degree: 13}
density_priors: {crust: {std: 57, length_km: 163}, noise_mgal: 4.3, level_std: 47}
references: {network: network.csv, ships: ships.csv}
solutions:
  best: {method: joint, stations: [network, ships], density_contrast: 463, mean_depth_km: 33}
  own: {method: physical, oceanic_density: 2911, upper_crust_km: 19, initial_thickness_km: 37}
  paper: {density_contrast: decorrelation, alpha: gcv, nonlinear: true}
sections:
  one: {start: {lat: -21, lon: -74}, via: [{lat: -22, lon: -70}], end: {lat: -21, lon: -66}}
  two: {start: {lat: -25, lon: -73}, end: {lat: -25, lon: -68}}
  three: {start: {lat: -23, lon: -73}, end: {lat: -23, lon: -68}}
report: {dpi: 100}
"""
NO_QUANTITIES = {"format_version", "crust1_prior"}


@pytest.fixture(scope="module")
def folder(tmp_path_factory, snakemake):
    folder = tmp_path_factory.mktemp("record")
    random = np.random.default_rng(0)
    for name, low, high in (
        ("network", (-69, -25, 50), (-66, -19, 62)),
        ("ships", (-75, -25, 11), (-73, -19, 13)),
    ):
        rows = pd.DataFrame(random.uniform(low, high, (30, 3)), columns=["lon", "lat", "depth"])
        rows["source"] = np.resize(["Beck1996", "Yuan2002b", "94W.1", "my own"], 30)
        rows.loc[0] = 20, 20, 35, "Faraway1999"
        rows.round(2).to_csv(folder / f"{name}.csv", index=False)
    (folder / "coast.txt").write_text("-76 -26\n-67 -26\n-64 -18\n-76 -18\n")
    (folder / "a.yaml").write_text(STUDY)
    snakemake(folder, "--configfile", "a.yaml", warm=True)
    return folder / "results/a"


def numbers_in(value):
    if isinstance(value, dict):
        for name, inner in value.items():
            yield from ((f"{name}.{key}", number) for key, number in numbers_in(inner))
    elif isinstance(value, int | float | np.number) and not isinstance(value, bool) and value:
        yield "", float(value)


def is_stated(number, text):
    """Whether the text has the number to all the digits that it shows, and to at least two."""
    for shown, percent in re.findall(r"(?<![\d.])(\d[\d,]*\.?\d*(?:e-\d+)?)(%?)", text):
        shown = shown.replace(",", "").rstrip(".")
        value = 100 * number if percent else number
        decimals = len(shown.partition(".")[2])
        is_precise = percent or len(shown.replace(".", "").lstrip("0")) > 1
        if float(shown) == value or (is_precise and f"{value:.{decimals}f}" == shown):
            return True
    return False


@pytest.mark.slow
@pytest.mark.parametrize("name", ["best", "own", "paper"])
def test_the_methods_have_each_number_that_a_result_records(folder, name):
    page = (folder / "report.html").read_text(encoding="utf-8")
    paragraphs = list(map(html.unescape, re.findall(r'<p class="method">(.*?)</p>', page)))
    (text,) = (each for each in paragraphs if each.startswith(f"Solution {name}."))
    for other in set(re.findall(r"as for (\w+)", text)):
        text += next(each for each in paragraphs if each.startswith(f"Solution {other}."))
    attrs = xr.load_dataset(folder / f"moho/{name}.nc").attrs
    attrs["height_m"] /= 1e3
    attrs |= {key: json.loads(attrs[key]) for key in ("recipe", "density_priors") if key in attrs}
    recorded = dict(numbers_in({k: v for k, v in attrs.items() if k not in NO_QUANTITIES}))
    assert len(recorded) > 10 and "degree 173" in text
    assert {key: number for key, number in recorded.items() if not is_stated(number, text)} == {}


@pytest.mark.slow
def test_results_and_the_report_carry_the_checksums_of_what_they_rest_on(folder):
    home = folder.parents[1]
    names = ("coast.txt", "network.csv", "ships.csv")
    lines = [f"{hashlib.sha256((home / n).read_bytes()).hexdigest()}  {n}" for n in names]
    for result, count in (
        ("moho/best", 3),
        ("moho/own", 2),
        ("moho/paper", 1),
        ("fields/gradient", 1),
    ):
        attrs = xr.load_dataset(folder / f"{result}.nc").attrs
        assert attrs["user_files_sha256"].splitlines() == lines[:count], result
    assert "\n".join(lines) in (folder / "report.html").read_text(encoding="utf-8")
    checked = subprocess.check_output(["sha256sum", "-c", folder / "user_files.sha256"], cwd=home)
    assert checked.count(b": OK") == 3


@pytest.mark.slow
def test_the_references_have_mohoflow_and_the_source_studies_that_were_used(folder):
    text = (folder / "references.bib").read_text(encoding="utf-8")
    keys = re.findall(r"^@\w+\{(\w+),", text, re.MULTILINE)
    assert keys[0].startswith("mohoflow") and f"Version {mohoflow.__version__}" in text
    assert {"network_beck1996", "network_yuan2002b", "chen2017determination"} <= set(keys)
    assert "94W.1" in text and "Faraway" not in text and len(keys) == len(set(keys))


@pytest.mark.slow
def test_the_first_table_has_each_lists_sites_and_error(folder):
    rows = table_rows(folder)
    for name, ending, where in (
        ("network", "", "{} on land and 0 at sea"),
        ("ships", ".ships", "0 on land and {} at sea"),
    ):
        scores = pd.read_csv(folder / f"cross_validation{ending}.csv", index_col=0)
        count = scores["n"]["best"]
        errors = [f"{scores['rms_km'][row]:.1f}" for row in ("best", "stations_only", "crust1")]
        assert rows[f"{count} held-out sites of {name} ({where.format(count)})"][:3] == errors
        assert rows[name.capitalize()][-1] == str(count)
    assert not re.search(r"\bnan\b", (folder / "summary.txt").read_text(encoding="utf-8"))


def table_rows(folder):
    page = (folder / "report.html").read_text(encoding="utf-8")
    rows = (re.findall(r"<td[^>]*>(.*?)</td>", row) for row in re.findall(r"<tr>.*?</tr>", page))
    return {row[0]: row[1:] for row in rows if row}


@pytest.mark.slow
def test_the_report_gives_the_largest_density_anomaly_and_says_which_list_was_fitted(folder):
    page = (folder / "report.html").read_text(encoding="utf-8")
    anomaly = abs(xr.load_dataset(folder / "moho/best.nc")["crust_density_anomaly"])
    usual = float(anomaly.quantile(0.95))
    assert f"within {usual:.0f} kg/m³ in 95% of the cells, and reaches {anomaly.max():.0f}" in page
    assert "The solution own is fitted to network alone" in page


def test_the_table_of_inputs_has_the_highest_degree_that_is_read():
    def degrees(method):
        study = mohoflow.prepare(
            name="a", region="60/70/55/62", solutions={"a": {"method": method}}
        )
        readings = Plan(study._stages.study).readings.values()
        read = (study._runner.result(task) for task in readings if task.stage == "prepare_gravity")
        return taken_rows(read)[0][FACTS.index("count") + 1]

    assert (degrees("joint"), degrees("tikhonov")) == ("degrees 0 to 360", "degrees 0 to 180")


CITATIONS = """% Saved by a reference manager.
@article{Beck1996,\r
  title = {{A made-up title, with an @ sign}},\r
  year = {1996}\r
}\r
@article{Unused2001, title = {Not used}}
@book{Odd_key, title = {An odd key}}
@article{Yuan2002b, title = {{Cut off}
"""


@pytest.mark.slow
@pytest.mark.parametrize("file", ["seisCRUST_mine.csv", "other.csv"])
def test_seiscrusts_own_entries_are_taken_for_its_rows_alone(tmp_path, monkeypatch, file):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("MOHOFLOW_DATA", "")
    rows = "61,56,41,Beck1996\n64,58,42,Yuan2002b\n68,60,43,Odd_key\n"
    (tmp_path / file).write_text(f"lon,lat,depth,source\n{rows}")
    (tmp_path / "SeisCruST_citations.bib").write_text(CITATIONS)
    (tmp_path / "seiscrust.csv").write_text("lon,lat,depth\n61,56,41\n")
    lists = {"s": file, "unnamed": "seiscrust.csv"}
    study = mohoflow.prepare(name="a", region="60/70/55/62", references=lists)
    task = Plan(study._stages.study).pages["report"]
    known = [found.path.read_text("utf-8") for found in task.inputs["bibliography"]]
    stations = {"s": study._runner.result(task.inputs["references"]["s"])}
    results = SimpleNamespace(references=stations, grid=study._stages.grid)
    keys = set(entries_of(Credits(study._stages.study, results, *known).bibtex()))
    taken = {"s_beck1996"} if file == "other.csv" else {"Beck1996", "Odd_key"}
    assert {key for key in keys if key[0].isupper() or key[:2] == "s_"} == taken | {"s_yuan2002b"}


def test_a_papers_figures_are_shown_only_for_a_study_that_has_what_they_need():
    published = PROJECT / "resources/published.yaml"
    names = ["uniform", "mantle_minus_reference", "mantle_minus_lower_crust"]
    scores = pd.DataFrame({"solution": names, "reference": "crust1", "rms_km": [4e3, 5e3, 6e3]})
    validation = xr.Dataset({name: ("row", scores[name]) for name in scores})
    validation["rms_km"].attrs["units"] = "m"
    shown = {"uniform": xr.Dataset(attrs={"density_contrast": 555.2})}
    results = SimpleNamespace(fields={}, validation=validation, shown=shown)
    rows = paper_table(results, "tibet", published).rows
    assert [row[1:3] for row in rows[:2]] == [["602", "555"], ["4.9", "4.00"]]
    assert paper_table(results, "mine", published) is None
    results.shown = {}
    assert paper_table(results, "tibet", published) is None


@pytest.mark.slow
def test_every_figure_fits_a_page_and_a_third_section_gets_the_next(folder):
    assert_fit_a_page(folder)
    assert (folder / "figures/sections_2.png").is_file()


def test_each_data_set_has_a_whole_entry_with_the_catalogues_title():
    known = (PROJECT / "resources/references.bib").read_text(encoding="utf-8")
    for name, entry in catalogue().items():
        (found,) = bibtex_entries([entry.citation], known)
        assert found in known or name == "southern_africa_gravity", name
        assert found.count("{") == found.count("}")
    for name, end in (("eigen6c4", "GRGS Toulouse"), ("earth2014_surface", "spherical harmonics")):
        citation = catalogue()[name].citation
        assert citation.endswith(end) and f"{end}}}" in bibtex_entries([citation], known)[0]


def test_the_citation_file_is_of_this_version():
    cited = yaml.safe_load((PROJECT / "CITATION.cff").read_text(encoding="utf-8"))
    assert cited["version"] == mohoflow.__version__
