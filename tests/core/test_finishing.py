import shutil
from dataclasses import replace

import numpy as np
import pytest

from asrtie._executor import Threads
from asrtie._experiment import run_recipe
from asrtie._features import FeatureSet
from asrtie._features.transform import Pipeline
from asrtie._language import LangDir
from asrtie._lm import uniform
from asrtie._model.emissions.settings import EmissionSettings
from asrtie._model.system import System
from asrtie._stages._system import stored_speech
from asrtie._training import finishing, trainer

NET = {"systems": ["sat", "net"], "net.width": 32, "net.layers": 2, "net.passes": 10}
USUAL = {"data.hold_out": True, "data.learn_dev": "held-out", "tri.emissions.kind": "continuous"}


@pytest.fixture(scope="module")
def run(tiny, tmp_path_factory):
    folder = tmp_path_factory.mktemp("finishing")
    text = (tiny.recipe / "recipe.toml").read_text(encoding="utf-8")
    (folder / "recipe.toml").write_text(text.replace('"sat", ', '"sat", "net", '), encoding="utf-8")
    shutil.copytree(tiny.exp, folder / "exp")

    def run(**settings):
        settings = NET | USUAL | settings  # the folder remembers those of other tests
        rows = run_recipe(folder, tiny.corpus, folder / "exp", settings=settings, jobs=1)["results"]
        return folder / "exp", [row for row in rows if row["set"] == "dev"]

    return run


def models(exp, system):
    return [System.load(exp / stage / system / "model.npz") for stage in (".", "decode")]


def test_finished_models_learn_from_dev_whose_figures_stay(run):
    exp, before = run()
    assert len({model.acoustics.emissions.means.tobytes() for model in models(exp, "sat")}) == 1
    assert run(**{"data.learn_dev": "always"})[1] == before

    (trained, finished), features = models(exp, "net"), FeatureSet(exp / "features/dev")
    for kind in ("emissions", "first_pass"):
        counts = [getattr(model.acoustics, kind).counts.sum() for model in (trained, finished)]
        assert counts[1] - counts[0] == pytest.approx(features.lengths.sum(), rel=0.01)
    words = [LangDir(exp / "lang").learned_dev[name] for name in features.ids]
    dev = finishing.aligned(finished, Pipeline(features, trained.acoustics.projection), words, Threads(1))
    states = dev.alignment.states(trained.acoustics)

    def frames_right(network):
        summaries = network.summaries(dev.pipeline.load(dev.utterances), dev.alignment.first_frame)
        return np.mean((summaries @ network.matrices[-1])[:, : states.max() + 1].argmax(axis=1) == states)

    assert frames_right(finished.acoustics.network) > frames_right(trained.acoustics.network)


def test_codebooks_learn_from_dev_and_a_systems_own_language_model_stays(run, monkeypatch):
    load, own = System.load, uniform(["mina", "nina"])
    monkeypatch.setattr(System, "load", lambda path: replace(load(path), lm=own))
    kind = {"tri.emissions.kind": "semicontinuous", "tri.emissions.codewords": 16}
    exp, _ = run(systems=["tri"], **kind, **{"data.learn_dev": "always"})
    monkeypatch.undo()
    trained, finished = models(exp, "tri")
    assert (trained.acoustics.emissions.weights != finished.acoustics.emissions.weights).any()
    assert set(finished.lm.words) == set(own.words).union(*LangDir(exp / "lang").learned_dev.values())
    assert finished.lm.score(["mina"]) == pytest.approx(own.score(["mina"]), abs=1)


def test_gaussians_take_new_speech_as_if_it_had_come_with_the_old(tiny, monkeypatch):
    monkeypatch.setattr(finishing, "_SMOOTHING", 0)
    model, words = System.load(tiny.exp / "mono/model.npz"), LangDir(tiny.exp / "lang").words("train")
    speech = stored_speech(tiny.exp / "mono", model, FeatureSet(tiny.exp / "features/train"), words)
    old, new = (speech.take(places) for places in np.split(np.arange(len(speech.utterances)), [24]))
    units, settings, executor = model.acoustics.units, EmissionSettings(smoothing=0), Threads(1)
    start = trainer.start_acoustics(units, units.untied(), speech, settings, 0)
    first, whole = (trainer.refitted(start, parts, settings, executor) for parts in ([old], [old, new]))
    later, whole = finishing.with_gaussians(first, new, executor).emissions, whole.emissions
    heard = first.emissions.counts > 100
    assert heard.sum() > 3
    np.testing.assert_allclose(later.means[heard], whole.means[heard], atol=1e-3)
    np.testing.assert_allclose(
        later.variances[heard, 1:], whole.variances[heard, 1:], rtol=0.02
    )  # c0 is floored


def test_a_borrowed_dev_set_is_new_to_what_is_tuned_and_learned_by_what_is_finished(run):
    exp, rows = run(**{"data.hold_out": False, "data.borrow_dev": True})
    lang, features = LangDir(exp / "lang"), FeatureSet(exp / "features/train")
    assert [row["system"] for row in rows] == ["sat", "net"] and len(features.ids) == 48
    (trained, finished), words = models(exp, "net"), lang.words("train")
    for system, left_out in {"sat": set(), "net": lang.borrowed}.items():
        speech = stored_speech(exp / system, trained, features, words)
        assert set(features.ids) - {features.ids[n] for n in speech.utterances} == left_out
    assert (
        lang.borrowed
        and sum(finished.lm.score(words[n]) - lang.lm.score(words[n]) for n in lang.borrowed) > 1
    )
    assert (finished.acoustics.emissions.means == trained.acoustics.emissions.means).all()
    assert (finished.acoustics.network.matrices[0] != trained.acoustics.network.matrices[0]).any()
