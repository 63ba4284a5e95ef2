import gzip
from datetime import date

import numpy as np
import pyshtools
import pytest
import xarray as xr

from mohoflow.core.errors import InputError
from mohoflow.core.reading import reader
from mohoflow.read.formats.icgem import check_degree, read_gfc

HEAD = """A model by Förste; its radius is given below.
begin_of_head
earth_gravity_constant 0.3986004415D+15
radius 6378136.3
max_degree 90
end_of_head =====
"""
C20 = "gfc 2 0 -.484D-03 0.0\n"
ROWS = "gfc 2 1 0 0\ngfc 2 2 2.4e-6 -1.4E-06 1e-12 1e-12\n"


@pytest.fixture
def read(tmp_path):
    def read(content, degree=2, epoch=None):
        path = tmp_path / "model.gfc"
        path.write_bytes(content if isinstance(content, bytes) else content.encode("latin-1"))
        return read_gfc(path, degree, epoch)

    return read


def test_fortran_exponents_an_old_code_page_and_compression(read):
    model = read(gzip.compress((HEAD + C20 + ROWS).replace("\n", "\r\n").encode("latin-1")))
    assert model.gm == 3.986004415e14
    assert model.coefficients[:, 2].tolist() == [[-4.84e-4, 0, 2.4e-6], [0, 0, -1.4e-6]]
    assert model.coefficients[0, 0, 0] == 1


def test_unnormalised_coefficients(read):
    model = read(HEAD.replace("max_degree", "norm unnormalized\nmax_degree") + C20 + ROWS)
    assert model.coefficients[0, 2] == pytest.approx(
        [-4.84e-4 / np.sqrt(5), 0, 2.4e-6 / np.sqrt(10 / 24)]
    )


def test_format_1_at_an_epoch(read):
    text = (
        HEAD
        + "gfct 2 0 1.0 0 0 0 20000101\ndot 2 0 0.1 0 0 0\n"
        + "acos 2 0 0.01 0 0 0 8.0\nasin 2 0 0.001 0 0 0 16.0\n"
        + ROWS
    )
    assert read(text, epoch=date(2004, 1, 1)).coefficients[0, 2, 0] == pytest.approx(
        1 + 0.4 - 0.01 + 0.001
    )
    undated = reader(lambda: xr.Dataset({"c20": read(text).coefficients[0, 2, 0]}))()
    assert undated["c20"] == 1 and "3 trend and periodic terms" in undated.attrs["warnings"]


def test_format_2_takes_the_interval_of_the_epoch(read):
    text = HEAD.replace("max_degree", "format icgem2.0\nmax_degree") + ROWS
    for value, span in ((1, "19900101.0000 20000101.0000"), (2, "20000101.0000 20100101.0060")):
        text += f"gfct 2 0 {value} 0 0 0 {span}\ntrnd 2 0 0.1 0 0 0 {span}\n"
    assert read(text, epoch=date(2004, 1, 1)).coefficients[0, 2, 0] == pytest.approx(2.4)
    with pytest.raises(InputError, match=r"set data\.gravity\.epoch"):
        read(text)
    with pytest.raises(InputError, match="valid from 1990-01-01 to 2010-01-01"):
        read(text, epoch=date(2020, 1, 1))


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (HEAD + C20 + ROWS + "gfx 3 0 1 0\n", "line 10: the row's key"),
        (HEAD + C20 + C20 + ROWS, "line 8: .* twice"),
        (HEAD + ROWS + "gfc 2 0 -4.8", "line 9: the row is cut short"),
        (HEAD + ROWS + "gfc 2 0 NaN 0", "not a finite number"),
        (HEAD + ROWS, "no row, first degree 2, order 0"),
        (C20 + ROWS, "no ICGEM header, so set data.gravity.gm"),
        (HEAD.replace("6378136.3", "6378.1363") + C20 + ROWS, "not the Earth's"),
    ],
)
def test_no_row_is_skipped_in_silence(read, text, cause):
    with pytest.raises(InputError, match=cause):
        read(text)


def test_a_header_that_promises_too_much(read, tmp_path):
    for attempt in (
        lambda: read(HEAD + C20 + ROWS, 30),
        lambda: check_degree(tmp_path / "model.gfc", 30),
    ):
        with pytest.raises(InputError, match=r"max_degree is 30.*stop at degree 2 .*promises 90"):
            attempt()


def test_real_files(real_data):
    samples, epoch = real_data / "samples", date(2012, 7, 1)
    for name, degree in (
        ("EGM2008_20", 20),
        ("EIGEN-6S4-v2-truncated", 3),
        ("g007_eigen_05c_coef", 8),
    ):
        assert read_gfc(samples / f"{name}.gfc", degree, epoch).coefficients[
            0, 2, 0
        ] == pytest.approx(-4.84165e-4, rel=1e-5)
    path = samples / "ITSG-Grace2018s.gfc"
    expected = pyshtools.shio.read_icgem_gfc(str(path), epoch="20120701", encoding="latin-1")[0]
    assert np.abs(read_gfc(path, 10, epoch).coefficients - expected).max() < 3e-12
    assert np.abs(read_gfc(path, 10).coefficients - expected).max() > 3e-11
