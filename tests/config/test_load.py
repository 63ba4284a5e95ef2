import re

import pytest
from configs import BASE, SHIPPED

from mohoflow.config.load import complete_config, load_study, schema, sweep_members
from mohoflow.core.errors import InputError
from mohoflow.core.project import PROJECT


def test_a_legacy_code_page_passes_only_where_it_cannot_matter(load):
    assert load("", BASE + "# 1° cells\n", "cp1252").name == "a"
    with pytest.raises(InputError, match="Save it as UTF-8"):
        load("", BASE + "title: Памир\n", "cp1251")


def test_the_joint_studies_share_one_set_of_settings():
    particular = {"name", "title", "region", "sections"}
    studies = [
        load_study([path]).model_dump(exclude=particular)
        for path in SHIPPED
        if path.stem.endswith("_joint")
    ]
    assert len(studies) == 5 and all(study == studies[0] for study in studies)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("filtre: {}", "filtre: is not a known key. Did you mean filter?"),
        ("solutions: {u: {alfa: 1}}", "solutions.u.alfa: is not a known key. Did you mean alpha?"),
        ("solutions: {u: {method: airy, alpha: 1}}", "solutions.u.alpha: does not belong here"),
        ("solutions: {u: {alpha: true}}", "solutions.u.alpha: should be a number"),
        ("solutions: {u: {alpha: .nan}}", "solutions.u.alpha: should be a finite number"),
        ("solutions: {u: {alpha: {fit: li}}}", "solutions.u.alpha: there is no reference li"),
        ("solutions: {u: {mean_depth_km: 47000}}", "solutions.u.mean_depth_km: should be less"),
        ("solutions: {u: {method: joint, stations: [li]}}", "there is no reference li"),
        ("calibration: {stations: [li]}", "calibration.stations: li is not a reference"),
        ("layers: {ice: {top_km: 0, bottom_km: -1, density: 1}}", "layers.ice: the fields have"),
        ("observables: {gradient: {skip: [slab]}}", "skip: slab is none of"),
        ("region: [65, 115, 25]", "region: should be [west, east, south, north]"),
        ("title: " + "[" * 5000 + "]" * 5000, "is nested over 20 levels"),
        ("data: &a {relief: *a}", "is nested over 20 levels"),
        ("solutions: {u: {method: wiener}}", "wiener needs gravity"),
        ("solutions: {airy: {}}", "solutions.airy: a baseline"),
        ("region: {south: 50}", "region: is reversed: south (50)"),
        ("region: {west: 120}", "region: is reversed: west (120)"),
        ("spacing: 0.7", "spacing: 0.7° must divide 180°"),
        ("spacing: 0.001", "cells is beyond the limit of 1,500,000; it would need about"),
        ("data: {gravity: {source: egm2008_starter, max_degree: 361}}", "max_degree is 361, but"),
        ("data: {gravity: {source: own.gfc, max_degree: 99999}}", "degrees is beyond the limit"),
        ("data: {gravity: globsed}", "data.gravity: globsed holds thickness data"),
        ("observables: {gravity: {height_km: 0, engine: tesseroid}}", "Set engine: spectral"),
        ("observables: {own: {}}", "observables.own.functional: should be"),
        ("data: {gravity: {source: ggm05c, epoch: 1/6/2012}}", "epoch: should be a date written"),
        ("margin: 1\nmargin: 2", "line 2: margin is set twice"),
        ("sweep: {grid: {filter.cutof: [1]}}", "filter.cutof: is not a known key"),
        ("sweep: {grid: {density_priors.crust.std: [30]}}", "it moves no Moho"),
        ("sweep: {ranges: {margin: [1, 5]}}", "ranges need a number of draws"),
        ("sweep: {draws: 5, ranges: {margin: [5, 1]}}", "sweep.ranges.margin: should be"),
        ("sweep: {draws: 5, ranges: {margin: [1, 2, 3]}}", "write {choice"),
        ("sweep: {draws: 5, ranges: {margin: [1, 5]}, grid: {margin: [1]}}", "in the grid or"),
        ("sweep: {draws: 50, ranges: {margin: {normal: [1, 5]}}}", "margin: should be greater"),
        ("observables: {gravity: {component: xz}}", "belong to functional: gradient"),
        ("observables: {xz: {engine: tesseroid}}", "tesseroids give only zz"),
        ("observables: {gravity: {}}\nreport: {tensor: true}", "report.tensor: needs"),
        ("solutions: {a: {observable: [gradient, xz]}}", "solutions.a.observable: xz is none of"),
        ("solutions: {a: {observable: [gradient, gradient]}}", "each of its observables once"),
        ("solutions: {a: {observable: []}}", "each of its observables once"),
        (
            "observables: {xz: {}, yz: {skip: [crust]}}\nsolutions: {a: {observable: [xz, yz]}}",
            "yz skips crust and the rest do not",
        ),
        ("sweep: {grid: {solutions.v.alpha: [1]}}", "there is no v among the solutions"),
        (
            f"sweep: {{grid: {{margin: {list(range(200))}, title: {list(range(200))}}}}}",
            "40,000 members",
        ),
    ],
    ids=lambda text: text[:40],
)
def test_a_fault_is_named(load, text, message):
    with pytest.raises(InputError, match=re.escape(message)):
        load(text)


@pytest.mark.parametrize("name", ["../up", "<b>", "a;rm", "=1+1", "a b", "{key}", "-x", "a/b", ""])
def test_names_that_are_not_plain_are_refused(load, name):
    for text in (f"name: '{name}'", f"solutions: {{'{name}': {{}}}}"):
        with pytest.raises(InputError, match="cannot be a name"):
            load(text)


def test_values_keep_what_was_typed(load):
    study = load("name: 007\ntitle: no\nsolutions: {2020: {alpha: 1e-4}}", encoding="utf-16")
    assert (study.name, study.title, study.solutions["2020"].alpha) == ("007", "no", 1e-4)


def test_a_region_may_cross_the_date_line_either_way(load):
    grids = [load(f"region: {{west: 170, east: {east}}}").grid for east in (-170, 190)]
    assert grids[0] == grids[1] and grids[0].columns == 20


def test_a_region_may_be_a_list_or_as_in_gmt(load):
    forms = "[-78, -58, -35, -10.5]", "-78/-58/-35/-10.5", "-R78W/58W/35S/10:30S"
    expected = load("region: {south: -35, north: -10.5, west: -78, east: -58}").region
    assert all(load(f"region: {form}").region == expected for form in forms)


def test_what_a_solution_was_made_from_is_known(load):
    study = load(
        "references: {li: li2014, same: li2014, grad: grad2009}\n"
        "solutions: {u: {alpha: {fit: li}, mean_depth_km: 40, density_contrast: 500}}"
    )
    assert study.sources_of(study.solutions["u"]).references == ["crust1", "li", "same"]


def test_a_swept_data_set_is_read_with_its_own_options(load):
    study = load(
        "sweep: {grid: {data.relief.source: [etopo1_surface], data.gravity.max_degree: [90]}}"
    )
    (member,) = sweep_members(study)
    assert (member.data.relief.surface, member.data.gravity.max_degree) == ("ice", 90)


def test_a_swept_model_keeps_the_studys_degree_and_geometry(load):
    study = load(
        "data: {gravity: {source: ggm05c, max_degree: 250, geometry: ellipsoid}}\n"
        "sweep: {grid: {data.gravity.source: [goco06s]}}"
    )
    gravity = sweep_members(study)[0].data.gravity
    assert (gravity.source, gravity.max_degree, gravity.geometry) == ("goco06s", 250, "ellipsoid")


def test_a_swept_source_changes_that_key_alone(load):
    sweep = "sweep: {grid: {data.slabs.source: [slab2, own.nc]}}"
    study = load(f"data: {{slabs: {{source: slab2, thickness_km: 40, unit: km}}}}\n{sweep}")
    rewritten = load(complete_config(study), base="{}")
    for members in (sweep_members(study), sweep_members(rewritten)):
        slab2, own = (member.data.slabs for member in members)
        assert slab2 == study.data.slabs and slab2.continental
        # The catalogue's own options describe its files, and go with them.
        assert (own.thickness_km, own.unit, own.continental) == (40, "km", ())


def test_a_swept_key_of_a_survey_keeps_its_others_and_one_of_a_list_is_refused(load):
    survey = "{source: a.csv, quantity: bouguer, density: 2300}"
    text = "observables: {g: {points: %s}}\nsweep: {grid: {observables.g.points.source: [b.csv]}}"
    (swept,) = sweep_members(load(text % survey))[0].observables["g"].points
    assert (swept.source, swept.quantity, swept.density) == ("b.csv", "bouguer", 2300)
    with pytest.raises(InputError, match=r"observables\.g\.points is a list"):
        load(text % f"[{survey}, {survey}]")


def test_a_swept_option_holds_whether_it_stands_before_or_after_the_source(load):
    study = load("sweep: {cases: [{data.relief.unit: km, data.relief.source: own.nc}]}")
    assert sweep_members(study)[0].data.relief.unit == "km"


def test_the_schema_file_is_current():
    assert (PROJECT / "workflow/schemas/config.schema.json").read_text(
        encoding="utf-8"
    ).strip() == schema(), "run `make schema`"


@pytest.mark.parametrize(
    ("text", "hint"),
    [
        ("data: {topographic: a.nc}", None),
        ("region: {outline: a.geojson}", None),
        ("stripping: {polygons: 1}", None),
        ("data: {releif: a.nc}", "relief"),
        ("observables: {gravity: {height: 10}}", "height_km"),
        ("solutions: {u: {method: flexure, poisson: 0.3}}", "poisson_ratio"),
        ("solutions: {u: {poisson: 0.3}}", None),
    ],
)
def test_a_hint_is_a_near_key_of_the_same_section(load, text, hint):
    with pytest.raises(InputError, match="is not a known key") as error:
        load(text)
    assert str(error.value).partition("Did you mean ")[2] == (f"{hint}?" if hint else "")


def test_a_changed_copy_of_a_study_has_its_own_combinations():
    keys = {"name": "a", "region": "8/20/18/27", "observables": {"xz": {}}}
    study = load_study([], keys)
    assert list(study.combinations) == ["xz_as_zz"]
    assert not study.model_copy(update={"solutions": {}}).combinations
    assert study == load_study([], keys) and "combinations" not in study.model_dump()
