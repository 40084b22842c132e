"""Refining boundaries with the monophones that a model keeps."""

from dataclasses import replace

import numpy as np

from asrtie._aligning.boundaries import refined
from asrtie._features import FeatureSet
from asrtie._forced_alignment.alignment import Alignment
from asrtie._formats.arrays import load_arrays
from asrtie._model.system import System


def test_a_finished_model_keeps_the_monophones_that_it_grew_from(tiny, model_file):
    mono = System.load(tiny.exp / "mono" / "model.npz")
    assert mono.monophones is None
    np.testing.assert_equal(System.load(model_file).monophones.to_arrays(), mono.acoustics.to_arrays())


def test_boundaries_move_towards_the_monophones_by_at_most_two_frames(tiny, model_file):
    monophones, features = System.load(model_file).monophones, FeatureSet(tiny.exp / "features" / "train")
    alignment = Alignment.from_arrays(load_arrays(tiny.exp / "sat" / "alignment.npz", "alignment", 1))
    (first,) = alignment.split([np.array([0])])
    frames = features.load([0])
    for _ in range(3):
        first = replace(first, segments=refined(monophones, first, frames, 0.01))
    settled, late = first.segments["frames"].cumsum(), first.segments.copy()
    late["frames"][[0, -1]] += np.array([5, -5], np.int32)
    # An utterance with no path lies between two others, and must disturb neither.
    batch = Alignment.joined([replace(first, segments=late), Alignment.blank(np.array([1])), first])
    lengths = refined(monophones, batch, np.vstack([frames, frames[:1], frames]), 0.01)["frames"]
    moved, failed, unmoved = np.split(lengths, [len(late), len(late) + 1])
    assert moved.cumsum().tolist() == [*(settled[:-1] + 3), settled[-1]]
    assert failed.tolist() == [1] and unmoved.cumsum().tolist() == settled.tolist()
