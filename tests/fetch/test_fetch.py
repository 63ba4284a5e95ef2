import gzip
import hashlib
import io
import os
import tarfile
import threading
from dataclasses import replace
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path

import pytest
import xarray as xr

from mohoflow import cli
from mohoflow.core import limits
from mohoflow.core.errors import InputError, MohoflowError
from mohoflow.earth.grid import Grid
from mohoflow.fetch.download import download
from mohoflow.fetch.locate import DataFile, DataSet, catalogue, locate
from mohoflow.files.archives import unpacked
from mohoflow.files.netcdf import write_result

CONTENT = b"gravity\n" * 1000


def digest(content):
    return hashlib.sha256(content).hexdigest()


@pytest.fixture
def server(monkeypatch):
    """Serves `server.files`; a list is served one item a request, and None breaks off half way."""

    class Handler(BaseHTTPRequestHandler):
        def do_GET(self):
            if self.path not in http.files:
                return self.send_error(503)
            content = http.files[self.path]
            content = content.pop(0) if isinstance(content, list) else content
            self.send_response(200)
            self.send_header("Content-Length", str(len(content or CONTENT)))
            self.end_headers()
            self.wfile.write(content or CONTENT[:4000])

        def log_message(self, *arguments):
            pass

    with ThreadingHTTPServer(("127.0.0.1", 0), Handler) as http:
        http.files, http.url = {}, f"http://127.0.0.1:{http.server_port}"
        threading.Thread(target=http.serve_forever, args=(0.01,)).start()
        monkeypatch.delenv("MOHOFLOW_MIRROR")
        yield http
        http.shutdown()


def file_at(server, *paths, **more):
    return DataFile(
        "model.gfc", digest(CONTENT), tuple(server.url + path for path in paths), **more
    )


@pytest.mark.parametrize("first", ["/down", "/corrupt", "/cut"])
def test_a_bad_first_address_gives_way_to_the_mirror(server, tmp_path, first):
    server.files = {"/corrupt": CONTENT.upper(), "/cut": None, "/good": CONTENT}
    download(file_at(server, first, "/good"), tmp_path / "model.gfc", retries=0)
    assert [path.read_bytes() for path in tmp_path.iterdir()] == [CONTENT]


def test_a_cut_off_download_is_tried_again(server, tmp_path):
    server.files = {"/flaky": [None, CONTENT]}
    download(file_at(server, "/flaky"), tmp_path / "model.gfc")
    assert (tmp_path / "model.gfc").read_bytes() == CONTENT


def test_failure_leaves_nothing_and_says_what_to_get_and_where_to_put_it(server, tmp_path):
    server.files = {"/corrupt": CONTENT.upper()}
    with pytest.raises(MohoflowError) as raised:
        download(file_at(server, "/down", "/corrupt"), tmp_path / "model.gfc", retries=0)
    for part in (
        "model.gfc is missing",
        f"{server.url}/down",
        "wrong SHA-256",
        str(tmp_path),
        "MOHOFLOW_DATA",
    ):
        assert part in str(raised.value)
    assert not list(tmp_path.iterdir())


def test_an_archive_cannot_write_outside_its_folder(server, tmp_path):
    packed = io.BytesIO()
    with tarfile.open(fileobj=packed, mode="w:gz") as archive:
        for name in ("../../model.gfc", "../escape", str(tmp_path / "absolute")):
            member = tarfile.TarInfo(name)
            member.size = len(CONTENT)
            archive.addfile(member, io.BytesIO(CONTENT))
    server.files = {"/all.tgz": packed.getvalue()}
    target = tmp_path / "a" / "b" / "model.gfc"
    download(file_at(server, "/all.tgz", archive_sha256=digest(packed.getvalue())), target)
    assert [path for path in tmp_path.rglob("*") if path.is_file()] == [target]


def test_unpacking_stops_at_its_limit(tmp_path, monkeypatch):
    monkeypatch.setattr(limits, "UNPACKED_BYTES", replace(limits.UNPACKED_BYTES, most=5000))
    (tmp_path / "large.gz").write_bytes(gzip.compress(CONTENT))
    with (
        pytest.raises(InputError, match=r"large\.gz.*limit of 5,000"),
        unpacked(tmp_path / "large.gz"),
    ):
        pass


@pytest.fixture
def listed(server, tmp_path, monkeypatch):
    short = DataFile("short.gfc", digest(b"short"), max_degree=100)
    monkeypatch.setitem(
        catalogue(),
        "own",
        DataSet("gravity", "", "", (file_at(server, "/good"),), None, short, 200),
    )
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("MOHOFLOW_DATA", os.pathsep.join(["first", "second"]))
    for folder in ("first", "second"):
        Path(folder).mkdir()


def test_local_folders_are_searched_by_name_and_hash(listed):
    Path("first/model.gfc").write_bytes(b"another file")
    Path("first/short.gfc").write_bytes(b"short")
    assert locate("own", max_degree=100)[0].path == Path("first/short.gfc")
    assert locate("own", max_degree=101)[0].download
    Path("second/model.gfc").write_bytes(CONTENT)
    assert locate("own", max_degree=100)[0].path == Path("second/model.gfc")


def test_the_command_fetches_ahead_and_a_damaged_download_is_named(listed, server, capsys):
    server.files = {"/good": CONTENT}
    cli.main(["data", "own"])
    cli.main(["data"])
    assert "own gravity at hand" in " ".join(capsys.readouterr().out.split())
    Path("resources/downloads/model.gfc").write_bytes(CONTENT[:99])
    with pytest.raises(InputError, match=r"model\.gfc is damaged"):
        locate("own")


def test_the_workflow_fetches_from_a_mirror_and_explains_when_it_cannot(
    server, tmp_path, snakemake, real_data
):
    name = "SL2013sv_Cluster_1d_interp.xyz"
    (tmp_path / "study.yaml").write_text(
        "name: a\nregion: {south: 0, north: 9, west: 0, east: 9}\n"
        "data: {provinces: sl2013sv_provinces}\n"
    )
    arguments, env = (
        (f"resources/downloads/{name}", "--configfile", "study.yaml"),
        {"MOHOFLOW_MIRROR": server.url, "MOHOFLOW_DATA": ""},
    )
    assert f"{name} is missing" in snakemake(tmp_path, *arguments, env=env, fails=True)
    server.files = {f"/{name}": (real_data / name).read_bytes()}
    snakemake(tmp_path, *arguments, env=env)
    assert (tmp_path / arguments[0]).read_bytes() == server.files[f"/{name}"]


def test_a_full_disk_keeps_the_old_file(tmp_path):
    resource = pytest.importorskip("resource")
    path, before = tmp_path / "moho.nc", resource.getrlimit(resource.RLIMIT_FSIZE)
    path.write_bytes(b"old")
    resource.setrlimit(resource.RLIMIT_FSIZE, (3_000_000, before[1]))
    try:
        with pytest.raises(MohoflowError, match=r"moho\.nc: cannot be written"):
            write_result(xr.Dataset({"depth": Grid.whole_earth(0.25).array(1.0, "m", "")}), path)
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, before)
    assert [file.read_bytes() for file in tmp_path.iterdir()] == [b"old"]
