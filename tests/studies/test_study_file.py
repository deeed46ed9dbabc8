import gzip
import json

import pytest

import quakeyard as q
from quakeyard.files.reading import confined_to
from quakeyard.running import compute, study_schema
from tests.support import HAZARD, RECORDS, ROOT, WAVE, at2, example, study, write

ITEM = 'equipment = [{ name = "T", half_width = 0.3, half_height = 1.5 }]\n'


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        (
            "half_width =",
            "half_widht =",
            'line 17, equipment "Transformer": unknown key "half_widht". Did you mean "half_width"?',
        ),
        ('"51 cm"', '"-51 cm"', 'line 17, equipment "Transformer", half_width: must be above zero'),
        ('"51 cm"', '"51 kg"', '"kg" is not a unit of length'),
        ('"51 cm"', "51 cm", "Put a value with a unit in quotes"),
        ('"51 cm"', '"1,250 m"', "could be 1.250 or 1250"),
        ('"51 cm"', "nan", "not a finite number"),
        ("ductility = 2", "ductility = 2,5", "Write a decimal point"),
        ("ductility = 2", "", "ductility is missing"),
        ("ductility = 2", "ductility = 2\nperiod = 1", 'period does not apply to the kind "anchors"'),
        ("[0.002, 0.0004]", "[0.0004, 0.002]", 'hazard "CALE": the hazard curve rises'),
        ('"0.60 g"', "588", "588 is not an intensity in g"),
        ('"0.60 g"', '"60 cm/s"', "given as a velocity"),
        ('measure = "PGA"', 'measure = "Sa(1)"', "cannot be joined"),
        ("format = 1", "format = 2", "reads studies of format 1, not 2"),
        ("format = 1", "", "format = 1"),
        ('name = "anchored"', 'name = "free"', "used twice"),
        ("[target]", "[tagret]", 'Did you mean "target"'),
        ("format = 1", 'format = 1\nscheduler = "tcp://127.0.0.1:1"', 'unknown key "scheduler"'),
    ],
)
def test_slips_get_one_line_that_says_where_and_why(old, new, message, tmp_path):
    path = example("toppling", tmp_path)
    with pytest.raises(q.InputError) as caught:
        compute(write(path, path.read_text("utf-8").replace(old, new)))
    assert (
        message in str(caught.value)
        and str(caught.value).startswith(str(path))
        and "\n" not in str(caught.value)
    )


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ('systems = [{ name = "a", series = ["b"] }, { name = "b", parallel = ["a"] }]', "cycle: a → b → a"),
        ('curves = [{ name = "a", use = "a" }]', "cycle"),
        (
            'components = [{ name = "pump", probability = 0.1 }]\nsystems = [{ name = "a", '
            'series = ["pmup"] }]',
            'Did you mean "pump"',
        ),
        ('curves = [{ name = "a", median = 1, beta = 0.3, p50 = 1 }]', "fits none"),
        (
            'curves = [{ name = "a", use = "uwg/TR1" }]\nsubstations = [{ name = "a", template = "220 kV" }]',
            "two sections",
        ),
        (ITEM, r"needs a \[\[records\]\] section"),
        ("", "nothing to compute"),
        ('facilities = [{ name = "f", file = "x", restoration = { target = 72 } }]', "give 72 a unit"),
    ],
    ids=range(8),
)
def test_bad_references_are_refused(text, cause, tmp_path):
    with pytest.raises(q.InputError, match=cause):
        study(tmp_path, text)


def test_sweep_names_each_curve_and_equals_the_plain_call(tmp_path):
    text = (
        RECORDS + ITEM + 'supports = [{ name = "a", kind = "anchors", strength_ratio = [0.2, 0.6], '
        "yield_rotation = 0.001, ductility = 4 }]"
    )
    entries = study(tmp_path, text)["equipment"]
    direct = q.toppling_ida(
        q.Block(0.3, 1.5),
        q.load_suite("p695-far-field")[:12],
        [i / 20 for i in range(1, 31)],
        q.Anchors(0.6, 0.001, 4),
    ).fit()
    assert [entry["name"] for entry in entries] == ["T/a, strength_ratio 0.2", "T/a, strength_ratio 0.6"]
    assert entries[1]["parameters"] == {"median": direct.median, "beta": direct.beta}


def test_when_nothing_topples_the_risk_is_a_marked_bound(tmp_path):
    results = study(tmp_path, RECORDS + HAZARD + ITEM.replace("0.3", "3"))
    (entry,) = results["equipment"]
    assert "no failures" in entry["no_fit"] and entry["parameters"] == {}
    assert entry["risk"][0]["upper_bound"] and entry["risk"][0]["annual_rate"] > 1e-5 / 1.5**3
    assert any("upper bound" in text for text in results["warnings"])


def test_sliding_curve_and_other_measures(tmp_path):
    text = RECORDS + ITEM.replace(" }", ', friction = 0.15, edge_distance = "10 cm" }')
    text += (
        'analysis = { measure = "PGV", levels = { first = "20 cm/s", last = "200 cm/s", '
        'step = "20 cm/s" } }\n'
    )
    results = study(tmp_path, text + HAZARD.replace(" }", ', measure = "PGV" }'))
    records = [q.Record(r.acceleration * (0.6 / r.pgv), r.dt) for r in q.load_suite("p695-far-field")[:12]]
    assert (
        results["equipment"][1]["observed"]["fractions"][2]
        == sum(q.slide(r, 0.15).peak_displacement >= 0.1 for r in records) / 12
    )


def test_own_floor_records_go_by_their_ground_records(tmp_path):
    text = (
        ITEM.replace("0.3", "0.01")
        + 'records = [{ name = "r", files = "up.at2", ground_files = "down.at2" }]\nanalysis.levels = '
        "[0.001, 0.002]"
    )
    text = text.replace(" }]", ", friction = 0.003, edge_distance = 1e-9, supports = [] }]", 1)
    (entry,) = study(tmp_path, text, up_at2=at2(2 * WAVE), down_at2=at2(WAVE))["equipment"]
    assert entry["observed"]["fractions"] == [0, 1]  # the floor passes 0.003 g only at the second level


def test_every_kind_of_curve_goes_under_a_hazard_with_its_source(tmp_path):
    text = (
        HAZARD
        + """catalogs = "own.csv"
    curves = [
      { name = "own", use = "acme/pump/seizes" },
      { name = "jump", minimum = 0.2, p16 = 0.3, p50 = 0.5, p84 = 0.8, source = "a report" },
      { name = "table", intensities = [0.5, 5], probabilities = [1, 1] },
      { name = "stripes", fit = "stripes.csv" },
      { name = "tests", fit = "tests.csv" },
      { name = "cloud", fit = "cloud.csv", limits = { cracked = "8 MPa", broken = "20 MPa" } },
      { name = "leaks", modes = ["uwg/TR2/2-main-porcelain-gasket-leaks",
                                 "uwg/TR2/1-main-porcelain-gasket-leak"] },
      { name = "one leak", use = "uwg/TR2/1-main-porcelain-gasket-leak" },
      { name = "states", states = { mild = "jump", bad = "cloud/broken" } },
      { name = "imported", file = "f.csv" },
    ]"""
    )
    files = {
        "own_csv": "id,median_g,beta,basis,source\nacme/pump/seizes,0.5,0.4,test,our table\n",
        "stripes_csv": "pga_g,analyses,collapses\n0.25,40,4\n0.5,40,20\n1,40,36\n",
        "tests_csv": "capacity (g)\n0.4\n0.5\n0.625\n",
        "cloud_csv": "pga_g,demand_mpa\n0.1,2\n0.2,5\n0.4,8\n0.8,21\n",
        "f_csv": "ID,Demand-Type,Demand-Unit,LS1-Family,LS1-Theta_0,LS1-Theta_1\nX,Peak Ground "
        "Acceleration,g,lognormal,0.5,0.4\n",
    }
    results = study(tmp_path, text, **files)
    curves = {entry["name"]: entry for entry in results["curves"]}
    rates = {name: entry["risk"][0]["annual_rate"] for name, entry in curves.items()}
    assert all(entry["source"] for entry in curves.values()) and len(results["inputs"]) == 6
    assert (rates["table"], rates["own"], rates["leaks"]) == pytest.approx(
        (8e-5, rates["imported"], rates["one leak"]), rel=1e-4
    )
    assert [curves[name]["parameters"]["median"] for name in ("stripes", "tests")] == pytest.approx(
        [0.5, 0.5]
    )

    assert "our table" in results.write(tmp_path / "out").read_text("utf-8")


def test_fault_tree_events_take_curves_by_pattern(tmp_path):
    tree = (
        '<opsa-mef><define-gate name="t"><and><event name="e1"/><event '
        'name="e2"/></and></define-gate><define-basic-event name="e1"/><define-basic-event '
        'name="e2"/></opsa-mef>'
    )
    text = (
        'curves = [{ name = "c", intensities = [0.5, 9], probabilities = [0.5, '
        '0.5] }]\nsystems = [{ name = "s", fault_tree = "t.xml", events = { "e*" = "c" } }]'
    )
    assert study(tmp_path, HAZARD + text, t_xml=tree)["systems"][0]["risk"][0][
        "annual_rate"
    ] == pytest.approx(0.25 * 8e-5, rel=1e-4)


@pytest.mark.parametrize(
    "files",
    [
        "../secret.at2",
        "..\\\\secret.at2",
        "../*.at2",
        "*/../../secret.at2",
        "..",
        "link.at2",
        "{}",
        "~/x",
        ".",
    ],
)
def test_confined_study_reads_nothing_outside_its_folder(files, tmp_path):
    secret, inside = write(tmp_path / "secret.at2", at2(WAVE)), tmp_path / "in"
    (inside / "sub").mkdir(parents=True)
    (inside / "link.at2").symlink_to(secret)
    with confined_to(inside), pytest.raises(q.InputError, match="outside"):
        study(inside, f'records = [{{ name = "r", files = "{files.format(secret)}" }}]')


def test_schema_describes_every_key():
    schema = study_schema()
    assert (
        schema["additionalProperties"] is False and "half_width" in schema["$defs"]["Equipment"]["properties"]
    )
    assert all(
        key.get("description")
        for section in schema["$defs"].values()
        for key in section["properties"].values()
    )


def _keys(value, path=""):
    if isinstance(value, dict):
        return {path}.union(*(_keys(item, f"{path}/{key}") for key, item in value.items()))
    return {path}.union(*(_keys(item, path) for item in value)) if isinstance(value, list) else {path}


def test_stored_format_1_still_opens_whole(tmp_path):
    """These files stand for what users have stored. They are never regenerated."""
    folder = ROOT / "tests" / "stored" / "format-1"
    saved = q.read_results(folder / "results.json")
    assert json.loads((saved.write(tmp_path).parent / "results.json").read_bytes()) == json.loads(
        (folder / "results.json").read_bytes()
    )
    assert _keys(dict(saved)) <= _keys(dict(compute(folder / "study.toml")))


@pytest.mark.parametrize(
    "path", sorted((ROOT / "tests/stored/8bf99d7").glob("*.gz")), ids=lambda path: path.stem
)
def test_results_of_the_second_release_open_whole(path, tmp_path):
    content = gzip.decompress(path.read_bytes())
    report = q.read_results(write(tmp_path / "results.json", content)).write(tmp_path / "out")
    assert json.loads((report.parent / "results.json").read_bytes()) == json.loads(content)
