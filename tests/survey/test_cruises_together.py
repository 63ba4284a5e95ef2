"""What a cruise's header and its quality codes do to a survey, and several cruises in one file."""

import shutil
import subprocess

import numpy as np
import pandas as pd
import pytest
from case_files import CASES
from surveys import as_read, gridded, reduced, surveyed

import mohoflow

pytestmark = [
    pytest.mark.xdist_group("cruises"),
    pytest.mark.filterwarnings("ignore::mohoflow.MohoflowWarning"),
]
SEA = {"region": [-70, -67, 34, 37]}
LAT, LON = (axis.ravel() for axis in np.mgrid[34.1:37:0.2, -69.9:-67:0.2].round(2))
TRACK = pd.DataFrame({"SURVEY_ID": "A", "TIMEZONE": 0, "LAT": LAT, "LON": LON, "FREEAIR": -30.0})


def header(cruise="A", **fields):
    """MGD77T's header record, with its fields counted from 1 as in NOAA's description."""
    cells = {1: cruise, 2: "MGD77T"} | {int(key[1:]): value for key, value in fields.items()}
    return "\t".join(str(cells.get(place, "")) for place in range(1, 59)) + "\n"


@pytest.fixture
def cruise(tmp_path):
    def prepare(table, before="", **keys):
        (path := tmp_path / "a.m77t").write_text(before + table.to_csv(sep="\t", index=False))
        return surveyed(SEA, path, **{"quantity": "free_air", **keys})

    return prepare


def test_the_made_up_file_that_lacks_a_column():
    points = {"source": CASES / "cruise_less_one_column.m77t", "quantity": "free_air"}
    ship = {"points": points | {"offset_mgal": 0}}
    study = mohoflow.prepare(name="a", **SEA, margin=2, observables={"ship": ship})
    observed = mohoflow.synthesise(study)["observed"].sel(lon=-68.5, lat=35.5)
    assert observed == pytest.approx(-38.04, abs=0.1)


def test_fields_are_taken_by_the_header_row(cruise):
    shuffled = TRACK.assign(EOTVOS=40, NOTE="x")[["LON", "NOTE", "FREEAIR", "EOTVOS", "LAT"]]
    for table in (shuffled, shuffled.assign(SURVEY_ID="A").rename(columns=str.lower)):
        found = reduced(cruise(table))
        assert np.allclose(found["value"], -30e-5) and np.allclose(found["lat"], LAT)
    wider = TRACK.assign(FREEAIR=[f"40\t{value}" for value in TRACK["FREEAIR"]])
    with pytest.raises(mohoflow.InputError, match=r"line 2: has more fields than .* header row"):
        reduced(cruise(wider))


def test_bad_records_are_dropped_and_suspect_ones_counted(cruise):
    table = TRACK.assign(GRA_QUALCO=1, NAV_QUALCO=1)
    table.loc[:9, "GRA_QUALCO"] = 4
    table.loc[8:11, "NAV_QUALCO"] = 4
    table.loc[20:22, "GRA_QUALCO"] = 5
    table.loc[22:26, "NAV_QUALCO"] = 6
    departure, points = gridded(cruise(table))
    assert len(points) == len(table) - 12 and "marks 7 points as suspect" in departure.account
    assert "12 (its quality code is 4" in departure.warnings


def test_a_bad_depth_is_left_out_and_a_local_datum_is_named(cruise):
    is_bad = LAT > 36
    table = TRACK.assign(CORR_DEPTH=5000, BAT_QUALCO=np.where(is_bad, 4, 1))
    read = as_read(cruise(table, header(f49=1)))
    assert np.array_equal(read["depth"].isnull(), is_bad)
    assert "G_RFSYS_CO is a local or unusual choice" in read.attrs["warnings"]


@pytest.mark.skipif(not shutil.which("gmt"), reason="needs GMT")
@pytest.mark.parametrize(("formula", "datum"), [(1, 3), (2, 2), (3, 3), (4, 2)])
def test_an_old_formula_and_datum_are_converted_as_gmt_computes_them(tmp_path, formula, datum):
    lines = ["4MADE0001MGD77", *[""] * 23]
    lines[13] = f"{formula:>6}{datum:>18}"
    records = [
        f"5MADE0001+0019820813{n // 60:02d}{n % 60:02d}000{round(lat * 1e5):+08d}"
        f"{round(lon * 1e5):+09d}1999999050000{'9' * 15}+999999+9999+99999"
        f"{9797000 + n}+99999{n - 300:05d}{'9' * 12}\n"
        for n, (lat, lon) in enumerate(zip(LAT, LON, strict=True))
    ]
    text = "".join([*(f"{line:<78}{n:02d}\n" for n, line in enumerate(lines, 1)), *records])
    (tmp_path / "MADE0001.mgd77").write_text(text)

    def gmt(*arguments):
        run = subprocess.run(["gmt", *arguments], cwd=tmp_path, check=True, capture_output=True)
        return np.array(run.stdout.split(), float)

    old, new = (gmt("mgd77list", "MADE0001", "-Fngrav", f"-Af1,{code}") for code in (formula, 4))
    rise = np.arange(LAT.size) / 10
    shift = -14 * (datum == 2)
    for kind, ending in (("m", "m77t"), ("c", "nc"), ("", "mgd77")):
        if kind:
            gmt("mgd77convert", "MADE0001", "-Fa", f"-T{kind}")
        found = reduced(surveyed(SEA, tmp_path / f"MADE0001.{ending}", quantity="free_air"))
        assert np.allclose(found["value"] * 1e5, -30 + rise + old - new + shift, atol=0.02), ending
    absolute = reduced(surveyed(SEA, tmp_path / "MADE0001.mgd77"))
    assert np.allclose(absolute["value"] * 1e5, 979700 + rise + shift, rtol=0)


def test_each_cruise_has_its_own_header_which_may_lie_beside_the_file(cruise, tmp_path):
    (tmp_path / "a.h77t").write_text(header("A", f49=3) + header("B", f49=2))
    is_second = LAT > 35.6
    found = reduced(cruise(TRACK.assign(SURVEY_ID=np.where(is_second, "B", "A"))))
    assert np.allclose(found["value"] * 1e5, -30 - 14 * is_second)


def test_an_aircraft_flies_at_its_altitude(cruise):
    for table, before in (
        (TRACK.assign(MAG_SDEPTH=-2500), header(f9=3)),
        (TRACK, header(f9=3, f40=-2500)),
    ):
        points = gridded(cruise(table, before))[1]
        assert (points["platform"] == "air").all() and (points["height_m"] == 2500).all()
    with pytest.raises(mohoflow.InputError, match="the aircraft's altitude is missing"):
        reduced(cruise(TRACK, header(f9=3)))


@pytest.mark.parametrize(
    ("stated", "do_cross", "left"), [(None, False, 0), (0, True, 0), (0, False, 15)]
)
def test_cruises_are_levelled_one_by_one(cruise, stated, do_cross, left):
    is_second = LAT > 36.2
    first = TRACK[(LAT < 36.4) if do_cross else (LAT < 36)]
    table = pd.concat([first, TRACK[is_second].assign(SURVEY_ID="B", LON=LON[is_second] + 0.01)])
    table["FREEAIR"] -= 1e5 * reduced(cruise(table))["residual"].values
    table["FREEAIR"] += np.random.default_rng(0).normal(15 * (table["SURVEY_ID"] == "B"), 1)
    departure, points = gridded(cruise(table, offset_mgal=stated))
    # The gridded field lies at the satellite's height, where an offset would hardly show.
    means = points["residual_mgal"].groupby(table["SURVEY_ID"].values).mean()
    assert np.allclose(means, [0, left], atol=0.5)
    assert "2 cruises are levelled one by one" in departure.account
