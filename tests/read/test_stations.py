import gzip
import zipfile

import numpy as np
import openpyxl
import pytest
from hypothesis import given
from hypothesis import strategies as st

from mohoflow.core.errors import InputError
from mohoflow.core.reading import reader
from mohoflow.earth.grid import Grid
from mohoflow.fetch.sources import Reference
from mohoflow.read.inputs.references import prepare_reference, read_stations

AREA = Grid.within(20, 45, 60, 115, 1.0)
ROWS = [("LSA", 91.15, 29.7, 72.5), ("Ürümqi", 87.7, 43.8, 51.0), ("KMI", 102.74, 25.12, 44.25)]
HEADER = ("station", "lon", "lat", "moho_depth_km")


def table(delimiter=",", header=HEADER, rows=ROWS, end="\n"):
    return "".join(delimiter.join(map(str, row)) + end for row in [*[header] * bool(header), *rows])


@reader
def stations_in(files, settings, area):
    return read_stations(files[0], settings, area)


@pytest.fixture
def read(tmp_path):
    def read(content, area=AREA, **settings):
        path = tmp_path / "stations.txt"
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return stations_in([path], Reference(source=path, **settings), area)

    return read


def assert_right(stations):
    found = np.transpose([stations["lon"], stations["lat"], stations["value"] / 1e3])
    assert np.allclose(found, [row[1:] for row in ROWS])


SAVED_AS = {
    "csv": table(),
    "tabs": table("\t"),
    "spaces": table("   "),
    "bars": table(" | "),
    "decimal commas": table(";").replace(".", ","),
    "decimal commas and tabs": table("\t").replace(".", ","),
    "quoted decimal commas": table(
        rows=[[f'"{c}"'.replace(".", ",") for c in row] for row in ROWS]
    ),
    "windows": table(end="\r\n").encode("utf-8-sig"),
    "old mac": table(end="\r"),
    "utf-16": table("\t").encode("utf-16"),
    "utf-16 with no mark": table().encode("utf-16-le"),
    "code page": table().encode("cp1252"),
    "gzip": gzip.compress(table().encode()),
    "title": "Receiver functions, 2019, 2020 and 2021\n\n" + table(),
    "excel hint": "sep=;\n" + table(";"),
    "comments": '# from "a paper\n# 1 2 3\n#' + table(" ") + "# the end\n",
    "empty rows": table().replace("\n", "\n,,,\n"),
    "trailing delimiter": table(end=",\n"),
    "capitals": table(header=("Name", "LONGITUDE (°E)", "Latitude [deg]", "Moho Depth (km)")),
    "spaced labels": table(
        " ", header=("Station name", "Lon (deg)", "Lat (deg)", "Moho depth (km)")
    ),
    "another order": table(header=HEADER[::-1], rows=[row[::-1] for row in ROWS]),
    "metres in the header": table(
        header=(*HEADER[:3], "depth (m)"), rows=[(*r[:3], r[3] * 1e3) for r in ROWS]
    ),
    "a row of units": table(
        header=(*HEADER[:3], "depth"),
        rows=[("", "deg", "deg", "m"), *((*r[:3], r[3] * 1e3) for r in ROWS)],
    ),
    "quoted newline": table().replace("LSA", '"Lhasa,\nTibet"'),
    "names with spaces": table(" ").replace("LSA", "Lhasa city"),
    "a name that is a number": table(" ").replace("LSA", "1042"),
    "two layouts": table(" ").replace("KMI ", ""),
    "another turn": table(rows=[(n, x - 360, y, h) for n, x, y, h in ROWS]).replace("-", "−"),
}


@pytest.mark.parametrize("form", SAVED_AS)
def test_a_table_reads_the_same_however_it_was_saved(read, form):
    stations = read(SAVED_AS[form])
    assert_right(stations)
    assert stations["name"][1] == "Ürümqi" and "dropped" not in stations.attrs["warnings"]


def test_a_summary_row_is_no_station(read):
    stations = read(table(rows=[*ROWS, ("Mean", 93.9, 32.9, 55.9)]))
    assert_right(stations)
    assert "1 (a summary row; first on line 5)" in stations.attrs["warnings"]


def test_one_impossible_latitude_does_not_make_the_axes_swapped(read):
    assert_right(read(table(rows=[*ROWS, ("ODD", 80, 98.6, 50)])))


def test_a_stray_byte_does_not_garble_utf8(read):
    assert read(b"# \xff\n" + table().encode())["name"][1] == "Ürümqi"


def test_workbooks_and_zips(read, tmp_path):
    book = openpyxl.Workbook()
    book.active.append(["Notes"])
    sheet = book.create_sheet("data")
    for row in [("Our stations",), HEADER, *ROWS]:
        sheet.append(row)
    book.save(tmp_path / "book.xlsx")
    assert_right(read((tmp_path / "book.xlsx").read_bytes()))
    with zipfile.ZipFile(tmp_path / "one.zip", "w") as archive:
        archive.writestr("../../escape.csv", table())
        archive.writestr("__MACOSX/._escape.csv", "junk")
    assert_right(read((tmp_path / "one.zip").read_bytes()))


def test_without_a_header_the_region_must_settle_the_order(read):
    assert_right(read(table(header=()), quantity="depth"))
    assert_right(read(table(header=(), rows=[(y, x, h) for _, x, y, h in ROWS]), quantity="depth"))
    europe = Grid.within(30, 60, 20, 60, 1.0)
    with pytest.raises(InputError, match="either order"):
        read("40 45 30\n42 50 35\n", europe, quantity="depth")
    assert (
        read("40 45 30\n", europe, quantity="depth", columns={"lat": 1, "lon": 2, "value": 3})[
            "lat"
        ]
        == 40
    )


@pytest.mark.parametrize(
    ("content", "cause", "remedy"),
    [
        (table(rows=[(*r[:3], r[3] * 1e3) for r in ROWS]), "set unit: m", {"unit": "m"}),
        (table(rows=[(*r[:3], -r[3]) for r in ROWS]), "positive: up", {"positive": "up"}),
        (
            table(header=("name", "lat", "lon", "depth")),
            "look swapped",
            {"columns": {"lon": 2, "lat": 3}},
        ),
        (table(header=(*HEADER[:3], "H")), "Set quantity", {"quantity": "thickness"}),
        (
            table(header=(*HEADER, "crustal_thickness"), rows=[(*r, 1) for r in ROWS]),
            "could be",
            {"columns": {"value": "moho_depth_km"}},
        ),
        (
            table(header=("a", "b", "c", "depth"), rows=[(*r, 1) for r in ROWS]).replace(
                ",1\n", "\n"
            ),
            None,
            {"columns": {"lon": "B", "lat": "c"}},
        ),
    ],
)
def test_what_is_ambiguous_is_refused_with_its_remedy(read, content, cause, remedy):
    with pytest.raises(InputError, match=cause):
        read(content)
    assert_right(read(content, **remedy))


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("", "no row with"),
        (table().replace(".", ","), "decimal commas"),
        (table().replace("LSA", '"LSA'), "never closed"),
        (bytes(range(256)) * 9, "binary"),
        (gzip.compress(table().encode())[:-9], "cut off"),
    ],
)
def test_broken_files_name_their_fault(read, content, cause):
    with pytest.raises(InputError, match=rf"stations\.txt.*{cause}"):
        read(content)


def test_every_dropped_row_is_counted_with_its_reason(read):
    bad = [
        ("a", 90, 30, "NA"),
        ("b", 90, 30, -999),
        ("c", "9O", 30, 40),
        ("d", 90, 30, 400),
        ("e", 90, 30, 4, 5),
    ]
    stations = read(table(rows=[bad[2], *ROWS, *bad[:2], *bad[3:], ROWS[0]]))
    assert stations.sizes["station"] == 4
    for note in (
        "2 (value is missing; first on line 6)",
        "1 (lon is not a number; first on line 2)",
        "1 (the value is not between",
        "1 (the cells do not fit",
        "1 rows repeat",
    ):
        assert note in stations.attrs["warnings"]


@given(
    st.text(st.characters(exclude_categories=["C", "Z"]), min_size=1, max_size=12),
    st.sampled_from(",;\t|"),
)
def test_any_quoted_name_leaves_the_numbers_alone(tmp_path_factory, name, delimiter):
    path = tmp_path_factory.getbasetemp() / "named.csv"
    quoted = '"x' + name.replace('"', '""') + '"'
    path.write_text(table(delimiter).replace("KMI", quoted), encoding="utf-8")
    assert_right(stations_in([path], Reference(source=path), AREA))


@pytest.mark.parametrize(
    ("quantity", "depths"),
    [("depth", [70, 10]), ("thickness", [66, 10]), ("thickness_below_seabed", [66, 13])],
)
def test_thickness_becomes_depth_below_sea_level(tmp_path, relief, quantity, depths):
    path = tmp_path / "own.csv"
    path.write_text("lon,lat,elevation,H,error\n90,30,4000,70,2\n65,22,-3000,10,\n")
    stations = prepare_reference([path], Reference(source=path, quantity=quantity), AREA, relief)
    assert stations["moho_depth"].values.tolist() == [1e3 * depth for depth in depths]
    assert np.allclose(stations["uncertainty"], [2e3, np.nan], equal_nan=True)


def test_both_layouts_of_assumpcaos_file(real_data):
    (path,) = real_data.glob("Compilation_SAm*")
    stations = stations_in(
        [path], Reference(source="assumpcao2013", screen=False), Grid.whole_earth(1.0)
    )
    assert stations.sizes["station"] == 937 and (stations["name"] == "").sum() == 183
    last = stations.isel(station=-1)
    assert [last[key].item() for key in ("lon", "lat", "elevation", "value")] == [
        -68.7,
        -39,
        366,
        33e3,
    ]
