"""Placing boundaries between the frames."""

import json
from dataclasses import replace

import numpy as np
import pytest

from asrtie import _ragged
from asrtie._aligning.boundaries import in_order
from asrtie._aligning.cues import OFFSETS, Guess, cues
from asrtie._aligning.fine import fine_spectrum, steps_to_a_frame
from asrtie._features import Spectral
from asrtie._model.conventions import CUES
from asrtie._model.system import System
from asrtie._model.topology import Arc, Topology


def test_a_finished_model_keeps_the_monophones_that_it_grew_from(tiny, model_file):
    mono = System.load(tiny.exp / "mono" / "model.npz")
    assert mono.monophones is None
    np.testing.assert_equal(System.load(model_file).monophones.to_arrays(), mono.acoustics.to_arrays())


def test_boundaries_follow_the_sound_between_the_frames(model, clips):
    def ends(delay):
        results = (model.align(np.pad(c.samples, (delay, 0)), c.text, rate=16000) for c in clips[:6])
        return np.array([phone.end for result in results for phone in result.phones]) - delay / 16000

    early, true = ends(0), [end for clip in clips[:6] for _, end, _ in clip.phones]
    assert np.median(abs(early - true)) < 0.005
    assert np.median(abs(ends(80) - early)) < 0.002  # on the frames' grid, each would be 5 ms away


def test_boundaries_lie_near_peoples_on_real_speech(cli, corpora, tmp_path):
    timit = corpora / "boundaries" / "timit"
    cli(
        "train",
        timit / "audio",
        tmp_path,
        "--lexicon",
        timit / "lexicon.txt",
        "--set",
        "systems=tri",
        "--nj",
        1,
    )
    figures = json.loads(cli("boundaries", timit / "reference", tmp_path, "--json").stdout)["all"]
    assert figures["count"] > 2300 and figures["mean"] < 13 and figures["within_10"] > 65, figures


@pytest.mark.parametrize(
    "settings", [{}, {"rate": 8000}, {"rate": 22050}, {"shift": 0.02}, {"shift": 0.004, "window": 0.006}]
)
def test_the_fine_spectrum_changes_where_the_sound_does(settings):
    front_end = Spectral.preset(**settings)
    samples = np.random.default_rng(0).normal(0, 0.001, front_end.rate).astype(np.float32)
    samples[round(0.6 * front_end.rate) :] *= 30
    fine, steps = fine_spectrum(front_end, samples), steps_to_a_frame(front_end.shift)
    assert len(fine) == steps * front_end.frames(len(samples))
    time = front_end.boundary(0) + (fine[:, -1] > 0.5).argmax() * front_end.shift / steps
    assert time == pytest.approx(0.6, abs=0.005)


def test_cues_match_their_formulas():
    rng = np.random.default_rng(1)
    fine = rng.uniform(0, 1, (120, 5)).astype(np.float32) * np.float32([40, 40, 40, 40, 1])
    guess = Guess(np.array([25, 15, 20]), 2, np.array([False, False, True]), fine)
    found = cues(guess, np.zeros((3, len(OFFSETS))), np.array([54, 80, 120]))[1]
    found = dict(zip(CUES, found.T, strict=True))

    def change(at, span):
        slope = fine[at + 1 : at + 1 + span, :-1].mean(axis=0) - fine[at - span : at, :-1].mean(axis=0)
        return np.log(1 + np.sqrt(np.mean(slope**2)))

    places, loud = 80 + OFFSETS, fine[:, -1].clip(0, 0.6)
    np.testing.assert_allclose(found["change"], [change(k, 2) + 2 * change(k, 4) for k in places], rtol=1e-4)
    np.testing.assert_allclose(found["loudness"], [loud[60:k].sum() + loud[k] / 2 for k in places], rtol=1e-4)
    lengths = [min(k - 50, 20) * min(120 - k, 20) for k in places]
    np.testing.assert_allclose(found["length"], np.log(lengths), rtol=1e-5)


@pytest.mark.parametrize("seed", range(20))
def test_no_segment_is_emptied_or_reordered_and_no_utterance_changes(seed):
    rng = np.random.default_rng(seed)
    first_segment = _ragged.offsets(rng.integers(1, 9, 6))
    edges = _ragged.offsets(rng.integers(1, 5, first_segment[-1]))
    first_frame = edges[first_segment]
    ends = in_order(edges[1:] + rng.normal(0, 6, len(edges) - 1), first_segment, first_frame)
    assert np.diff(ends, prepend=0).min() >= 1 - 1e-9
    np.testing.assert_array_equal(ends[first_segment[1:] - 1], first_frame[1:])
    np.testing.assert_allclose(in_order(ends, first_segment, first_frame), ends)


def test_a_units_least_length_may_depend_on_its_neighbours(model_file):
    units = System.load(model_file).acoustics.units
    segments = np.array(
        [(3, 2, 0, 0), (4, 2, 0, 0), (1, 2, 3, 0), (2, 2, 3, 0)],
        [(name, int) for name in ("frames", "unit", "left", "right")],
    )
    assert units.shortest(segments[:2]).tolist() == [True, False]
    arcs = (*units.topologies[2].arcs, Arc("in", "out", 0, 0.5, frozenset([units.names[3]])))
    skipping = replace(units, topologies=(*units.topologies[:2], Topology(arcs), *units.topologies[3:]))
    assert skipping.shortest(segments).tolist() == [True, False, True, False]
