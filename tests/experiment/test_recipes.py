import contextlib
import re
from pathlib import Path

import pytest
from fuzzing import mutations

from asrtie._errors import AsrtieError, UsageError
from asrtie._experiment import run_recipe
from asrtie._experiment.plan import make_plan
from asrtie._experiment.recipe import find_recipe, load_recipe
from asrtie._experiment.settings import Override
from asrtie._experiment.template import write_recipe
from asrtie._resources import RECIPES


def resolved(file, **overrides):
    given = {key: Override(text, ".") for key, text in overrides.items()}
    return {name: stage.values for name, stage in load_recipe(file, given).stages.items()}


@pytest.mark.parametrize("file", sorted(RECIPES.rglob("recipe.toml")), ids=lambda file: file.parent.name)
def test_built_in_recipes_resolve(file):
    assert make_plan(load_recipe(file, {})).steps


@pytest.mark.parametrize(
    ("key", "text", "value"),
    [
        ("mono.iterations", "7", 7),
        ("mono.dev", "7", 7.0),
        ("mono.dev", ".5", 0.5),
        ("mono.skip", "True", True),
        ("lang.lexicon", "12,a=b", "12,a=b"),
        ("tri.start", '["mono"]', "mono"),
        ("decode.systems", "mono, tri", ["mono", "tri"]),
        ("tri.start", "", ""),
        ("features.bands", "1, 2.5", [1.0, 2.5]),
        ("features.bands", "[3]", [3.0]),
        ("features.bands", "", []),
    ],
)
def test_set_reads_a_value_by_its_type(lab, key, text, value):
    stage, name = key.split(".")
    assert repr(resolved(lab.recipe, **{key: text})[stage][name]) == repr(value)


def test_the_faults_of_a_whole_recipe_are_named_at_once(tmp_path):
    (tmp_path / "bad.toml").write_text("arcs = [{ from = 'in', to = 'out', slot = -1 }]")
    faults = {
        "net.layers=0": "--set net.layers must be a whole number from 1 to 32, not 0.",
        "net.start=tree": "net.start is 'tree', which is not a system.",
        "tri.tree=trea": "no stage of that name comes before it. Did you mean 'tree'?",
        "stats.start=": "stats.start must name a system.",
        "sat.emissions.kind=discreet": "Did you mean 'discrete'?",
        "lda.topology=six": "lda.topology is 'six', but there is no file",
        f"mono.topology={tmp_path}/bad.toml": "arcs[1].slot must be a whole number from 0 to 499",
        "mono.lda.dim=40": "mono.lda.dim needs an alignment",
        "lang.language=xx": "no language pack 'xx'",
        "features.override.band=3": "Did you mean 'bands'?",
        "tree.file=nowhere.qs": "tree.file is 'nowhere.qs'",
        "decode.systems=tria": "no system 'tria'",
        "max_skipped=2": "max_skipped must be a number from 0 to 1",
    }
    with pytest.raises(UsageError) as caught:
        run_recipe("generic", tmp_path, tmp_path / "exp", settings=dict(key.split("=") for key in faults))
    assert [fault for fault in faults.values() if fault not in str(caught.value)] == []
    assert len(str(caught.value).splitlines()) == len(faults)
    assert not (tmp_path / "exp").exists()


def test_nested_tables_merge(lab):
    lab.add("[features]\npitch.on = true\nfree = { a = 1 }\n")
    lab.run({"features.pitch.low": "50", "features.free.b": "text"})
    assert lab.features()["pitch"] == {"on": True, "low": 50.0}
    assert lab.features()["free"] == {"a": 1, "b": "text"}


def test_extends_like_and_set_take_effect_in_that_order(lab):
    lab.add('[lang]\nlexicon = "mine.txt"\n')
    (lab.recipe.parent / "mine.txt").write_text("beside the recipe")
    Path("child.toml").write_text('extends = "recipe"\n[mono]\niterations = 9\ndev = 1\n[tri]\ntest = 2\n')
    tri = resolved(Path("child.toml").resolve(), **{"mono.skip": "yes"})["tri"]
    assert [tri[key] for key in ("iterations", "dev", "test", "skip")] == [9, 20, 2, True]
    lab.run()
    assert (lab.exp / "lang" / "words").read_text() == "beside the recipe"


@pytest.mark.parametrize(
    ("key", "text", "message"),
    [
        ("tri.iteratons", "1", "--set tri.iteratons is not a setting. Did you mean 'iterations'?"),
        ("trii.iterations", "1", "no stage 'trii'. Did you mean 'tri'?"),
        ("iterations", "1", "as in mono.iterations"),
        ("sead", "1", "Did you mean 'seed'?"),
        ("seed", "-1", "seed must be a whole number from 0 to"),
        ("tri.iterations", "1.5", "must be a whole number"),
        ("tri.iterations", "true", "must be a whole number"),
        ("tri.dev", "1,5", "with a point, as in 0.5"),
        ("tri.dev", "nan", "must be a number"),
        ("features.bands", "1,x", "bands[2] must be a number"),
        ("features.pitch", "1", "must be a table"),
        ("systems", "try", "no system 'try'. Did you mean 'tri'?"),
        ("lang.lexicon", "nowhere.txt", "there is no file"),
        ("mono.start", "tri", "no stage of that name comes before it"),
    ],
)
def test_a_wrong_setting_is_named_before_anything_is_written(lab, key, text, message):
    with pytest.raises(UsageError, match=re.escape(message)):
        lab.run({key: text})
    assert not lab.exp.exists()


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "a recipe needs extends"),
        ('stages = ["dta"]', "no kind of stage 'dta'.*Did you mean 'data'"),
        ('stages = ["../data"]', "cannot name a stage"),
        ('stages = ["data", "Data"]', "used twice"),
        ('extends = "x.toml"', "in a circle"),
        ('extends = "generik"', "Did you mean 'generic'"),
        ('stages = ["a", "b"]\n[a]\nlike = "b"\n[b]\nlike = "a"', "in a circle"),
        ('stages = ["data"]\n[Data]\n[data]\nskp = 1', r"\[Data\] is not among.*data.skp is not a"),
        ('seed = 1\ncorpus = "C:\\Users\\me"', "line 2.*single quotes"),
        ("extends = “generic”", "line 1.*straight quotes"),
        ("max_skipped = 0,5", "line 1.*with a point"),
        pytest.param("a = " + "[" * 5000, "nested", id="deep list"),
        pytest.param("a" + ".a" * 50 + " = 1", "nested", id="deep table"),
    ],
)
def test_a_faulty_recipe_is_explained(lab, text, message):
    Path("x.toml").write_text(text, encoding="utf-8")
    with pytest.raises(AsrtieError, match=f"(?s)x.toml.*{message}"):
        load_recipe(Path("x.toml").resolve(), {})


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_a_recipe_as_notepad_saves_it(lab, encoding):
    expected = resolved(lab.recipe)
    text = lab.recipe.read_text().strip().replace("\n", "\r\n").replace(" = ", "\u00a0= ")
    lab.recipe.unlink()
    lab.recipe.with_name("recipe.toml.txt").write_bytes(text.encode(encoding))
    assert resolved(find_recipe("recipe", Path.cwd())) == expected


def test_fuzz_recipes(lab):
    outcomes = []
    for damaged in mutations(lab.recipe.read_bytes(), seed=0, count=150):
        lab.recipe.write_bytes(damaged)
        with contextlib.suppress(AsrtieError):
            outcomes.append(make_plan(load_recipe(lab.recipe, {})))
    assert all(plan.steps for plan in outcomes)


def test_a_new_recipe_is_its_base_and_its_examples_are_settings(tmp_path):
    file = write_recipe(tmp_path / "generic", "generic")
    assert resolved(file) == resolved(RECIPES / "generic" / "recipe.toml")
    text = re.sub(r"(?m)^# (?!language)(?=\w+ = )", "", file.read_text())
    file.write_text(text)
    assert resolved(file)["lang"]["rules"] == "rules.tsv"
    assert resolved(write_recipe(tmp_path / "second", str(file.parent))) == resolved(file)
    with pytest.raises(AsrtieError, match="exists already"):
        write_recipe(file.parent, "generic")
    assert file.read_text() == text


def test_dots_stand_for_the_inherited_stages_that_are_not_named(lab, tmp_path):
    inherited = list(resolved(lab.recipe))
    file = tmp_path / "more.toml"
    file.write_text('extends = "recipe"\nstages = ["...", "extra", "report"]\n[extra]\nlike = "tri"\n')
    assert list(resolved(file)) == [*inherited[:-1], "extra", "report"]
    file.write_text('stages = ["..."]\n')
    with pytest.raises(UsageError, match="needs extends"):
        resolved(file)
