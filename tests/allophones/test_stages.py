"""The recipe fr-jouvet from end to end, on the toy corpus, whose true boundaries are known."""

import shutil

import numpy as np
import pytest

from asrtie._corpus import DataDir, read_audio
from asrtie._errors import AsrtieError, UsageError
from asrtie._experiment import run_recipe
from asrtie._features import FeatureSet
from asrtie._forced_alignment.alignment import Alignment
from asrtie._formats.arrays import load_arrays, unpack_json
from asrtie._formats.lexicon import Entry
from asrtie._language import SILENCE, LangDir, Lexicon
from asrtie._model.system import System
from asrtie._resources import RECIPES
from asrtie._stages import _system
from asrtie._stages.allophones import load_allophones
from asrtie._stages.cut import commonest
from asrtie._training import climbing

KINDS = {
    "vowel\tvowel": "aeiou",
    "consonant\tnasal": "mn",
    "consonant\tliquid": "lr",
    "consonant\tfricative": "vzfsx",
}
RECIPE = """
extends = "fr-jouvet"
systems = ["mono", "baseline", "prior-50", "auto0-50"]
lang.language = ""
aligner = { iterations = 10, grow_until = 8, emissions.gaussians = 100 }
cut.repetitions = 12
decode.beam = 10000.0  # generated phones differ so sharply that a usual beam may leave no word
word-lang.table = "table.tsv"
allophones.tiers = []
"""


@pytest.fixture(scope="module")
def exp(tmp_path_factory):
    folder = tmp_path_factory.mktemp("allophones")
    shutil.copy(RECIPES / "toy" / "prepare.py", folder)
    (folder / "recipe.toml").write_text(RECIPE, encoding="utf-8")
    rows = "".join(f"{unit}\t{kind}\t{unit}\n" for kind, units in KINDS.items() for unit in units)
    (folder / "table.tsv").write_text("unit\tclass\tmanner\tname\n" + rows, encoding="utf-8")
    run_recipe(folder, exp=folder / "first")
    return (folder / "first").rename(folder / "moved")


def test_test_words_never_occur_in_training_and_are_all_that_can_be_heard(exp):
    data = DataDir(exp / "cut")
    train, dev, test = ({u.text for u in data.utterances(name)} for name in ("train", "dev", "test"))
    assert len(train) > 5 and not train & (dev | test)
    assert set(LangDir(exp / "word-lang").lm.words) == dev | test | {"</s>"}


def test_a_cut_holds_its_words_phones_and_no_others(exp):
    labels, entries = DataDir(exp / "data").labels("train"), LangDir(exp / "lang").language.lexicon.entries
    cuts, right = DataDir(exp / "cut").utterances("test"), 0
    for cut in cuts:
        spans = labels[cut.id.rpartition("-")[0]]
        inside = tuple(unit for a, b, unit in spans if cut.start < (a + b) / 2 < cut.end and unit != SILENCE)
        right += inside in [units for units, _ in entries[cut.text]]
        assert len(read_audio(cut, 16000)) == pytest.approx(16000 * (cut.end - cut.start), abs=1)
    assert right > 0.9 * len(cuts)


def test_of_words_that_sound_alike_only_the_commonest_is_cut():
    sounds = [
        ("right", "r ai t"),
        ("write", "r ai t"),
        ("read", "r i d"),
        ("read", "r e d"),
        ("red", "r e d"),
    ]
    lexicon = Lexicon.of([Entry(word, tuple(units.split())) for word, units in sounds], unknown="<unk>")
    counts = {"<unk>": 9, "write": 2, "right": 3, "red": 1, "read": 4}
    assert commonest({word: [None] * count for word, count in counts.items()}, lexicon) == ["read", "right"]


@pytest.fixture(scope="module")
def trained(exp):
    """The models before re-estimation, their families, and the training frames with their states."""
    acoustics = System.load(exp / "baseline" / _system.MODEL).acoustics
    arrays = load_arrays(exp / "baseline" / _system.ALIGNMENT, "alignment", _system.VERSION)
    features = FeatureSet(exp / "word-features" / "train")
    frames = features.load(np.array([features.ids.index(name) for name in unpack_json(arrays["ids"])]))
    families = list(climbing.families(load_allophones(exp / "allophones"), acoustics))
    return acoustics, families, frames, Alignment.from_arrays(arrays).states(acoustics)


def test_an_unseen_context_starts_as_its_unit_in_any_context(trained):
    acoustics, families, frames, states = trained
    means, checked = acoustics.emissions.means, 0
    for own in (own for family in families if not family.name.endswith("target") for own in family.states):
        if len(heard := frames[np.isin(states, own)]) > 50:
            unseen = means[np.setdiff1d(own, states)]
            assert (unseen == unseen[0]).all()
            assert np.linalg.norm(unseen[0] - heard.mean(axis=0)) < np.linalg.norm(
                frames.mean(axis=0) - heard.mean(axis=0)
            )
            checked += 1
    assert checked > 10


def test_rare_densities_take_their_pools_frames_and_the_rest_stay(exp, trained):
    before, families, frames, states = trained
    after = System.load(exp / "prior-50" / _system.MODEL).acoustics
    pools = climbing.pools(families, np.bincount(states[states >= 0], minlength=before.tying.states), 50)
    assert 0 < len(pools) < before.tying.states and after.tying.states < before.tying.states
    for old, new in set(zip((~before.tying.roots).flat, (~after.tying.roots).flat, strict=True)):
        expected = (
            frames[np.isin(states, pools[old])].mean(axis=0) if old in pools else before.emissions.means[old]
        )
        np.testing.assert_allclose(after.emissions.means[new], expected, atol=1e-3)


@pytest.mark.parametrize("system", ["baseline", "prior-50", "auto0-50"])
def test_words_never_trained_on_are_recognised_one_an_utterance(exp, system):
    said, heard = (
        (exp / folder / "test" / "text").read_text(encoding="utf-8").splitlines()
        for folder in ("word-lang", f"decode/{system}")
    )
    assert {len(line.split()) for line in heard} == {2}
    assert len(set(said) & set(heard)) > 0.6 * len(said)  # chance is under 0.1


def test_each_clustered_tree_is_drawn(exp):
    names = {f"{kind}-{side}.svg" for kind in ("vowel", "consonant") for side in ("left", "right")}
    assert {path.name for path in (exp / "auto0-50").glob("*.svg")} == names


@pytest.mark.parametrize(
    ("key", "value", "error", "message"),
    [
        ("allophones.tiers", "colour", UsageError, "no tier 'colour'"),
        ("word-lang.table", "", UsageError, "need a feature table"),
        ("baseline.topology", "three-state", UsageError, "takes the place of"),
        ("prior-50.start", "mono", UsageError, "that sets `allophones`"),
        ("prior-50.frames", -1, UsageError, "from 0 up"),
        ("cut.words", 0, UsageError, "from 1 up"),
        ("cut.min_units", 30, AsrtieError, "too few to train and test on"),
    ],
)
def test_a_wrong_setting_is_explained(exp, tmp_path, key, value, error, message):
    with pytest.raises(error, match=message):
        run_recipe(exp=tmp_path / "exp", reuse=exp, settings={key: value})
