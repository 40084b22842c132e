"""Whole runs on a minute of generated audio."""

import numpy as np
import pytest

from asrtie._errors import UsageError
from asrtie._experiment import run_recipe
from asrtie._features import FeatureSet
from asrtie._forced_alignment.alignment import Alignment
from asrtie._formats.arrays import load_arrays
from asrtie._model.system import System
from asrtie._stages.stats import load_stats

RECIPE = """
stages = [
  "data", "lang", "features", "discrete", "stats", "tree", "triphones", "inventories",
  "tied", "classes", "continuous", "decode",
]
features = { preset = "ferreiros", override.deltas = 1 }
stats = { start = "discrete", objective = "counts" }
tree = { leaves = 90, min_frames = 10 }
triphones.models = 25
inventories = { groups = ["unit = a i u"], ranking = ["L_Theirs"] }
decode.weight = 5

[discrete]
kind = "train"
topology = "three-state-skips"
pause_topology = "three-state-skips"
iterations = 4
realign = [2, 3, 4]
emissions = { kind = "discrete", quantiser = "kohonen", codewords = 49 }
pauses = { separate = true, merge = true, gaps = "detect" }

[tied]
kind = "train"
start = "discrete"
tree = "tree"
iterations = 2
realign = [2]
emissions = { kind = "semicontinuous", codewords = 32 }
pauses.gaps = "keep"

[classes]
like = "tied"
tree = "triphones"
emissions.classes = 3

[continuous]
like = "tied"
tree = "triphones"
emissions = { kind = "continuous", mixtures = 1 }
"""


@pytest.fixture(scope="module")
def exp(tiny, tmp_path_factory):
    folder = tmp_path_factory.mktemp("codebooks")
    (folder / "recipe.toml").write_text(RECIPE, encoding="utf-8")
    rows = run_recipe(folder, tiny.corpus, folder / "exp", jobs=1)["results"]
    assert [row["error_rate"] < 40 for row in rows] == [True] * 8
    return folder / "exp"


@pytest.fixture
def rerun(exp, tiny, tmp_path):
    return lambda settings: run_recipe(
        exp.parent, tiny.corpus, tmp_path, reuse=exp, settings=settings, jobs=1
    )


def alignment_of(folder):
    return Alignment.from_arrays(load_arrays(folder / "alignment.npz", "alignment", 1))


def test_the_number_of_jobs_changes_no_byte(exp, tiny, tmp_path):
    run_recipe(exp.parent, tiny.corpus, tmp_path, stop_stage="classes", jobs=3)
    for name in ("tied/model.npz", "classes/model.npz"):
        assert (tmp_path / name).read_bytes() == (exp / name).read_bytes()


def test_counts_are_those_of_the_nearest_codewords(exp):
    stats, _ = load_stats(exp / "stats")
    features, acoustics = (
        FeatureSet(exp / "features" / "train"),
        System.load(exp / "discrete/model.npz").acoustics,
    )
    frames = features.load(np.arange(len(features.ids)))
    states = alignment_of(exp / "discrete").states(acoustics)
    expected = np.zeros((acoustics.tying.states, 2, 49))
    for stream, (part, own) in enumerate(zip(acoustics.emissions.parts, np.hsplit(frames, 2), strict=True)):
        nearest = ((own[:, None] - part.means[0]) ** 2 / part.variances[0]).sum(axis=2).argmin(axis=1)
        np.add.at(expected, (states, stream, nearest), 1)
    table = stats.sums.pooled(acoustics.tying.lookup(stats.contexts), len(expected))
    assert table[:, 0].tolist() == expected[:, 0].sum(axis=1).tolist()
    assert np.abs(table[:, 1:] - expected.reshape(len(expected), -1)).sum() <= 8  # near ties


def test_states_for_unseen_triphones_train_on_all_their_unit_s_frames(exp):
    acoustics = System.load(exp / "continuous/model.npz").acoustics
    alignment = alignment_of(exp / "continuous")
    plain, _ = acoustics.units.compiled(acoustics.units.untied()).follow(alignment.segments, alignment.cells)
    frames = np.bincount(plain)
    np.testing.assert_allclose(acoustics.emissions.parts[0].state_frames[: len(frames)], frames, atol=0.01)


def test_later_systems_keep_the_detected_pauses(exp):
    first, later = (alignment_of(exp / name).segments for name in ("discrete", "classes"))
    assert first["unit"][first["word"] < 0].tolist().count(0) > 0
    assert (first["unit"] == 0).sum() == (later["unit"] == 0).sum()


def test_classes_go_by_rule(rerun, tmp_path):
    rules = {"classes.emissions.classes": 1, "classes.emissions.class_rules": ["unit = a", "unit = a i"]}
    rerun(rules | {"systems": "classes"})
    acoustics = System.load(tmp_path / "classes/model.npz").acoustics
    states = acoustics.tying.lookup(np.array([(0, acoustics.units.index[u], 0, 0, 1) for u in "aiu"]))
    assert acoustics.emissions.parts[1].book_of[states].tolist() == [0, 1, 2]


def test_inventories_rank_as_the_tree_stage_does(exp):
    def rows(path):
        return [line.split("\t") for line in (exp / path).read_text(encoding="utf-8").splitlines()]

    best = next(name for name, about, *_ in rows("tree/importance.tsv") if about in ("left", "right"))
    assert rows("inventories/ranking.tsv")[1][1].rpartition(" ")[0] == best
    assert rows("inventories/first.tsv")[1][2] == "L_Theirs"
    facts = dict(rows("inventories/overview.tsv"))
    pauses = 4 * 3
    assert int(facts["unit = a i u: states"]) + int(facts["others: states"]) + pauses == int(facts["States"])


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"tied.emissions.quantiser": "kohonen"}, "25 or 36"),
        ({"tied.emissions.quantiser": "kmeans"}, "k-means"),
        ({"tied.emissions.adaptive": "frame"}, "Did you mean 'frames'"),
        ({"tied.emissions.top": 0}, "from 1 to 16"),
        ({"tied.emissions.codewords": 10**6}, "from 1 to 4096"),
        ({"tied.emissions.weight_smoothing": "inf"}, "weight_smoothing must be a number from 0"),
        ({"classes.emissions.kind": "discrete"}, "semicontinuous"),
        ({"classes.emissions.classes": 1, "classes.emissions.class_rules": ["nasals"]}, "tier = value"),
        ({"classes.emissions.classes": 1, "classes.emissions.class_rules": ["unit = q9"]}, "no unit meets"),
        ({"classes.regrow": True}, "needs a decision tree"),
        ({"tied.pauses.between": 0.1}, "separate must be as in discrete"),
        ({"tied.pauses.between": 2}, "from 0 to 1"),
        ({"discrete.pauses.gaps": "keep"}, "needs an alignment"),
        ({"discrete.emissions.kind": "continuous"}, "counts codewords"),
        ({"triphones.models": 0}, "from 1 up"),
    ],
)
def test_bad_settings_are_explained(rerun, settings, message):
    with pytest.raises(UsageError, match=message):
        rerun(settings)
