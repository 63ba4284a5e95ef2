"""Snakemake's internals are taken away one by one, from our code alone. The result must stay."""

import re

import pytest
import xarray as xr

from mohoflow.core.project import PROJECT

pytestmark = pytest.mark.xdist_group("internals")
FACTS = (
    "is_main_process",
    "output_settings",
    "execution_settings",
    "deployment_settings",
    "touch",
    "dryrun",
    "configfiles",
    "overwrite_configfiles",
    "config_settings",
    "modifier",
)
HIDING = """
import logging, os, mohoflow
from mohoflow.core.internals import Internals
from mohoflow.running import terminal

GONE = os.environ["GONE"].split()

class Hiding:
    def __init__(self, workflow):
        self.workflow = workflow

    def __getattr__(self, name):
        if name in GONE:
            raise AttributeError(name)
        return getattr(self.workflow, name)

Internals.__init__ = lambda self, workflow: object.__setattr__(self, "workflow", Hiding(workflow))
if "logger" in GONE:
    terminal._LOGGER = logging.getLogger("elsewhere")
if "records" in GONE:
    terminal.getattr = lambda record, name, fallback: fallback
"""
# As snakedeploy writes it.
DEPLOYED = """
configfile: "config/config.yaml"
module mohoflow_:
    snakefile: mohoflow.SNAKEFILE
    config: config
use rule * from mohoflow_
"""
STUDY = "name: s\nregion: 5/11/44/48\nsolutions: {a: {method: airy, density_contrast: %d}}"


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("deployed")
    (folder / "config").mkdir()
    (folder / "config/config.yaml").write_bytes((PROJECT / "config/config.yaml").read_bytes())
    (folder / "Snakefile").write_text(HIDING + DEPLOYED)
    return folder


def test_the_list_has_every_internal_and_no_other_module_reads_any():
    text = (PROJECT / "src/mohoflow/core/internals.py").read_text()
    assert set(re.findall(r'_fact\(f?"(\w+)', text)) == set(FACTS)
    for path in (*PROJECT.glob("src/**/*.py"), *PROJECT.glob("workflow/**/*.smk")):
        assert not re.search(r"\bworkflow\.(?!rst)[a-z_]", path.read_text()), path


CASES = ["", *FACTS, "logger", "records"]


@pytest.mark.parametrize(
    "gone", [pytest.param(case, marks=[pytest.mark.slow] * bool(case)) for case in CASES]
)
def test_a_deployed_study_keeps_to_its_own_config_whatever_is_gone(snakemake, folder, gone):
    contrast = 500 + CASES.index(gone)
    (folder / "s.yaml").write_text(STUDY % contrast)
    arguments = "results/s/moho/a.nc", "--configfile", "s.yaml", "--config", "margin=1"
    snakemake(folder, *arguments, project=folder, env={"GONE": gone})
    assert xr.load_dataset(folder / "results/s/moho/a.nc").attrs["density_contrast"] == contrast
    config = (folder / "results/s/config.yaml").read_text()
    assert "uniform" not in config and "Tibet" not in config and "margin: 1" in config
    assert f"density_contrast: {contrast}" in config
