from mohoflow.config.load import load_study
from mohoflow.core.project import PROJECT
from mohoflow.plan.stages import Stages

SAHARA, ATLANTIC = "8/20/18/27", "-25/-5/-20/-5"


def test_a_file_beside_a_geotiff_and_a_stated_sign_are_in_the_cache_key(tmp_path):
    path = tmp_path / "moho.tif"
    path.write_bytes(PROJECT.joinpath("tests/cases").joinpath("geotiff_moho.tif").read_bytes())

    def key(**settings):
        keys = {
            "name": "a",
            "region": SAHARA,
            "references": {"r": {"source": str(path), **settings}},
        }
        return Stages(load_study([], keys)).references["r"].key

    keys = [key(), key(positive="down")]
    for beside in ("moho.tfw", "moho.tif.aux.xml", "moho.prj"):
        (tmp_path / beside).write_text("1")
        keys.append(key())
    assert len(set(keys)) == 5
