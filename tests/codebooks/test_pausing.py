from types import SimpleNamespace

import numpy as np

from asrtie._core import hmm
from asrtie._forced_alignment.alignment import Alignment
from asrtie._forced_alignment.speech import Speech
from asrtie._graph.transcripts import Transcripts
from asrtie._training.pausing import aligned_pauses, quiet_pauses

PAUSE = -1
# Each segment's word, and its frames' energies in dB.
FIRST = [
    (PAUSE, [10] * 5),
    (0, [60]),
    (PAUSE, [29] * 4),
    (1, [10] * 9),
    (PAUSE, [10] * 3 + [30] * 5),
    (2, [60]),
]
SECOND = [(PAUSE, [40] * 9), (0, [70]), (1, [70]), (1, [70]), (PAUSE, [59, 70] * 4), (2, [70]), (PAUSE, [70])]


def speech():
    segments = np.zeros(len(FIRST + SECOND), hmm.SEGMENT)
    segments["word"], segments["frames"] = np.array([(word, len(own)) for word, own in FIRST + SECOND]).T
    energy = np.concatenate([own for _, own in FIRST + SECOND])
    alignment = Alignment(segments, np.array([0, len(FIRST), len(segments)]), np.zeros(len(energy)), None)
    features = SimpleNamespace(
        energy=lambda _: energy, lengths=np.diff(alignment.first_frame), front_end=SimpleNamespace(shift=0.01)
    )
    transcripts = Transcripts(None, np.array([0, 3, 6]), np.zeros(6), np.full(6, 0.5, np.float32))
    return Speech(SimpleNamespace(features=features), np.arange(2), transcripts, alignment)


def test_a_pause_has_more_than_three_frames_within_20_db_of_its_utterance_s_lowest():
    assert quiet_pauses(speech()).transcripts.pause_after.tolist() == [1, 0, 0.5, 0, 1, 0.5]


def test_kept_pauses_are_those_of_the_alignment():
    assert aligned_pauses(speech()).transcripts.pause_after.tolist() == [1, 1, 0.5, 0, 1, 0.5]
