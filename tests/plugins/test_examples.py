"""Each kind of part that a user can add, by its example in examples/."""

import json
import shutil
import sys
from pathlib import Path

import numpy as np
import pytest
from click.testing import CliRunner

import asrtie
from asrtie._cli import group
from asrtie._corpus import DataDir
from asrtie._errors import AsrtieError, UsageError
from asrtie._experiment import run_recipe
from asrtie._features import FeatureSet, Spectral
from asrtie._language import Spelling, load_pack
from asrtie._plugins import supplying

CODE = {"pack": "toyish.py", "extractor": "linear_cepstra.py"}


def cli(*words):
    return CliRunner().invoke(group, list(map(str, words)), catch_exceptions=False)


def test_a_stage_runs_and_is_redone_when_its_code_or_what_it_reads_changes(example):
    own = example("stage")
    own.run(**{"counts.top": 3})
    rows = [line.split("\t") for line in (own.exp / "counts/words.tsv").read_text("utf-8").splitlines()]
    words = (own.exp / "lang/train/text").read_text("utf-8").split()
    assert len(rows) == 3 and all(words.count(word) == int(count) for word, count in rows)
    assert own.run() == {}
    own.edit("word_counts.py", "different words", "distinct words")
    assert [why[:34] for why in own.run().values()] == ["the code of word_counts.py changed"]
    assert "counts" in own.run(**{"lang.order": 1})
    assert not list(own.folder.glob("__pycache__"))
    assert "How many words to list." in cli("settings", own.folder / "word_counts.py").output


def test_a_stage_may_stand_in_for_a_built_in_kind_and_its_files_count(example):
    own = example("stage")
    (own.folder / "fewer.py").write_text(
        "import dataclasses, pathlib, shutil, asrtie\n"
        "@dataclasses.dataclass(frozen=True)\n"
        "class SETTINGS(asrtie.Settings):\n"
        "    data: str = 'data'\n"
        "    drop: pathlib.Path | None = None\n"
        "READS, MAKES = ['data'], 'data'\n"
        "def run(stage):\n"
        "    shutil.copytree(stage.folder('data'), stage.out, dirs_exist_ok=True)\n"
        "    for path in (stage.out / 'train').iterdir():\n"
        "        lines = path.read_text().splitlines(keepends=True)\n"
        "        path.write_text(''.join(x for x in lines if stage.settings.drop.read_text() not in x))\n"
    )
    (own.folder / "recipe.toml").write_text(
        'stages = ["data", "fewer", "features"]\nfeatures = { data = "fewer" }\n'
        'fewer = { kind = "fewer.py", drop = "drop.txt" }'
    )
    (own.folder / "drop.txt").write_text("nothing")
    own.run()
    first, *others = FeatureSet(own.exp / "features/train").ids
    (own.folder / "drop.txt").write_text(first)
    assert list(own.run()) == ["fewer", "features"]
    assert FeatureSet(own.exp / "features/train").ids == others


def test_a_preset_sets_the_front_end(example):
    own = example("preset")
    own.edit("base.toml", ', "mono", "decode"', "")
    own.run()
    front_end = FeatureSet(own.exp / "features/train").front_end
    assert (front_end.dim, front_end.normalisation) == (40, "variance")
    own.edit("wide.toml", "deltas = 1", "deltas = 0")
    assert list(own.run()) == ["features"]


@pytest.mark.parametrize("name", CODE)
def test_a_model_names_its_code_and_works_only_when_that_is_supplied(example, name, tmp_path, monkeypatch):
    own = example(name)
    own.run()
    assert own.results["results"][0]["error_rate"] < 40
    model, code = own.exp / "decode/mono/model.npz", own.folder / CODE[name]
    with np.load(model) as arrays:
        assert not any(str(own.folder).encode() in array.tobytes() for array in arrays.values())
    clip = DataDir(own.exp / "data").utterances("train")[0]
    audio = Path(shutil.copy(clip.audio, tmp_path / "clip.wav"))
    audio.with_suffix(".txt").write_text(clip.text, encoding="utf-8")

    monkeypatch.chdir(own.folder)  # the file is at hand, but not offered
    words = ["--words", audio.with_suffix(".txt")]  # the model's own words need no pack
    for command in (["align", model, audio, tmp_path / "refused"], ["transcribe", model, audio, *words]):
        with pytest.raises(UsageError, match=f"needs the .* {CODE[name]}.*--plugin"):
            cli(*command)
    with pytest.raises(AsrtieError, match="plugins="):
        asrtie.Model(model).align(audio, clip.text)

    assert asrtie.Model(model, plugins=[code]).align(audio, clip.text).text == clip.text
    heard = asrtie.Model(model, plugins=[code]).transcribe(audio).text
    assert heard and cli("transcribe", own.exp, audio, "--plugin", code).stdout == f"clip {heard}\n"
    cli("align", model, audio, tmp_path / "out", "--plugin", CODE[name])
    assert (tmp_path / "out/clip.TextGrid").exists()

    own.edit(CODE[name], "import ", "import  ")
    assert list(own.run()) == ["lang" if name == "pack" else "features"]  # its outputs came out the same


def test_train_takes_a_pack_by_its_file(example, toy, tmp_path):
    quick = ["--set", "systems=mono", "--set", "mono.iterations=3", "--nj", "1"]
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr("asrtie._cli.train.stop_on_signals", lambda message: None)
        cli("train", toy / "dev", tmp_path / "out", "--lang", example("pack").folder / CODE["pack"], *quick)
    assert "ʃ" in "".join(path.read_text("utf-8") for path in (tmp_path / "out").rglob("*.TextGrid"))


def test_a_stored_name_is_never_taken_for_a_path(tmp_path):
    path = tmp_path / "evil.py"
    path.write_text("raise SystemExit")
    arrays = Spelling("xx").to_arrays()
    header = json.dumps(json.loads(arrays["spelling"].tobytes()) | {"language": str(path)})
    spelling = Spelling.from_arrays({"spelling": np.frombuffer(header.encode(), np.uint8)})
    values = json.loads(Spectral.preset().to_json()) | {"extractor": str(path), "extractor_dim": 2}
    for use in (lambda: spelling.pack, lambda: Spectral.from_json(json.dumps(values)).compute(np.zeros(800))):
        with pytest.raises(UsageError, match="does not hold its code"):
            use()


def test_two_plugins_may_not_share_a_name(tmp_path):
    for folder in "ab":
        (tmp_path / folder).mkdir()
        (tmp_path / folder / "x.py").touch()
    with pytest.raises(UsageError, match="same name"), supplying(tmp_path.glob("*/x.py")):
        pass


def test_a_pack_needs_only_units_and_pronounce(tmp_path):
    (tmp_path / "least.py").write_text(
        "from types import SimpleNamespace\n"
        "def load(units): return SimpleNamespace(units='ab', pronounce=lambda word: [list(word)])"
    )
    pack = load_pack(str(tmp_path / "least.py"))
    assert pack.tokens("“Ab, - a'b!") == [("“Ab,", "ab"), ("a'b!", "a'b")]
    assert [word for _, word in pack.tokens("A’b İa a\u00adb E\u0301")] == ["a'b", "ia", "ab", "é"]
    assert (pack.pronounce("ab"), pack.base("a"), pack.table) == ([("a", "b")], "a", None)


@pytest.mark.parametrize(
    ("name", "file", "old", "new", "message"),
    [
        ("stage", "recipe.toml", "word_counts", "nowhere", "nowhere.py.*No such file"),
        ("stage", "recipe.toml", "top = 10", "top = 0", "counts.top must be a whole number from 1 to 10000"),
        ("stage", "word_counts.py", "import asrtie", "import asrtie)", r"SyntaxError.*line 5"),
        ("stage", "word_counts.py", "def run", "def go", r"must define run\(\)"),
        ("stage", "word_counts.py", '["lang"]', '["language"]', "READS must list"),
        ("stage", "word_counts.py", " = 100", "", "TypeError"),
        ("stage", "word_counts.py", "(asrtie.Settings)", "", "derives from asrtie.Settings"),
        (
            "stage",
            "word_counts.py",
            "settings.top",
            "settings.tip",
            r"word_counts.py, line 26: AttributeError",
        ),
        ("stage", "word_counts.py", 'folder("lang")', 'folder("data")', "does not declare"),
        ("pack", "toyish.py", "import re", "import absent", r"toyish.py, line 3: ModuleNotFoundError"),
        (
            "pack",
            "toyish.py",
            "def pronounce",
            "def say",
            r"must return an object with `units` and pronounce",
        ),
        ("pack", "toyish.py", "[[SOUNDS[letter] for letter in word]]", "[word]", "a list of pronunciations"),
        ("preset", "wide.toml", "bands", "band", "wide.toml: band is not a setting"),
        ("extractor", "recipe.toml", "linear_cepstra.py", "plp", "no feature extractor 'plp'.*install"),
        ("extractor", "linear_cepstra.py", "shift * rate", "2 * shift * rate", "a row every `shift`"),
        ("extractor", "linear_cepstra.py", "[:, :CEPSTRA]", "[:, 0]", r"shaped \(frames, columns\)"),
        ("extractor", "linear_cepstra.py", "[:, :CEPSTRA]", " * np.nan", "NaN"),
    ],
)
def test_a_faulty_part_is_explained(example, name, file, old, new, message):
    own = example(name)
    own.edit("base.toml", ', "mono", "decode"', "")
    own.edit(file, old, new)
    with pytest.raises(AsrtieError, match=message):
        own.run()


def test_an_installed_package_offers_each_kind_by_name(example, tmp_path, monkeypatch):
    own, site = example("stage"), tmp_path / "site"
    package, metadata = site / "toy_parts", site / "toy_parts-1.0.dist-info"
    metadata.mkdir(parents=True)
    package.mkdir()
    (package / "__init__.py").write_text('PRESET = {"deltas": 1}\n')
    for file in [*(example(name).folder / CODE[name] for name in CODE), own.folder / "word_counts.py"]:
        shutil.copy(file, package)
    (metadata / "METADATA").write_text("Name: toy-parts\nVersion: 1.0\n")
    (metadata / "entry_points.txt").write_text(
        "[asrtie.stages]\ncount = toy_parts.word_counts\n[asrtie.packs]\ntoyish = toy_parts.toyish\n"
        "[asrtie.presets]\nshort = toy_parts:PRESET\n[asrtie.extractors]\nlfcc = toy_parts.linear_cepstra\n"
    )
    monkeypatch.syspath_prepend(site)
    own.edit("recipe.toml", "word_counts.py", "count")
    own.run(**{"lang.language": "toyish", "features.preset": "short", "features.extractor": "lfcc"})
    assert FeatureSet(own.exp / "features/train").front_end.dim == 40
    model, clip = own.exp / "mono/model.npz", DataDir(own.exp / "data").utterances("train")[0]
    assert asrtie.Model(model).align(clip.audio, clip.text).text == clip.text
    (package / "helpers.py").touch()
    assert list(own.run()) == ["lang", "features", "counts"]
    sys.path.remove(str(site))
    with pytest.raises(UsageError, match="install the package"):
        asrtie.Model(model).align(clip.audio, clip.text)


def test_dask_workers_run_a_users_code(example, toy, tmp_path, monkeypatch):
    distributed = pytest.importorskip("distributed", reason="needs the extra `cluster`")
    own = example("extractor")
    own.run(**{"lang.language": str(example("pack").folder / CODE["pack"])})
    monkeypatch.setenv("PYTHONPATH", str(Path(asrtie.__file__).parents[1]))
    options = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0"}
    with distributed.LocalCluster(n_workers=1, threads_per_worker=1, **options) as cluster:
        settings = {"lang.language": str(tmp_path / "pack" / CODE["pack"])}
        run_recipe(own.folder, toy, tmp_path / "far", settings=settings, scheduler=cluster.scheduler_address)
    for name in ("features/train/feats.ark", "decode/mono/test/text"):
        assert (tmp_path / "far" / name).read_bytes() == (own.exp / name).read_bytes()
