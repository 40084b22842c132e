"""Probabilities of pronunciations and pauses, from alignments that are written out here."""

import numpy as np
import pytest
from core.parts import table_model

from asrtie import _ragged
from asrtie._core import hmm
from asrtie._forced_alignment.alignment import Alignment
from asrtie._forced_alignment.speech import Speech
from asrtie._graph.transcripts import Transcripts
from asrtie._training.pronunciations import learned

MODEL = table_model()
FAILED = "!"


def learned_from(*utterances):
    """In an utterance, `bca/1` is a word's second pronunciation and `-` a pause. `!` marks no path."""
    lexicon, units, texts, paths = MODEL.language.lexicon, MODEL.acoustics.units, [], []
    for utterance in utterances:
        text, path = [], []
        for token in utterance.removeprefix(FAILED).split():
            word, _, variant = token.partition("/")
            if word == "-":
                path.append((2, 0, 0, 0, 0, -1, -1))
                continue
            number = int(variant or 0)
            path += [
                (2, units.index[u], 0, 0, 0, len(text), number) for u in lexicon.entries[word][number].units
            ]
            text.append(word)
        texts.append(text)
        paths.append([(2, -1, 0, 0, 0, -1, -1)] if utterance.startswith(FAILED) else path)
    segments = np.array([segment for path in paths for segment in path], hmm.SEGMENT)
    alignment = Alignment(segments, _ragged.offsets(list(map(len, paths))), None, None)
    speech = Speech(None, None, Transcripts.of(texts, lexicon, units, MODEL.pauses), alignment)
    language, pauses = learned(MODEL.language, MODEL.pauses, speech)
    return [each.probability for each in language.lexicon.entries["bca"]], pauses


def test_each_pronunciation_counts_once_more_than_it_was_said_and_the_commonest_is_one():
    assert learned_from("bca/0 a bca/0", "bca/0 - bca/0 bca/1")[0] == [1.0, 2 / 5]


def test_a_word_that_was_never_said_keeps_its_probabilities_and_has_no_rate_of_pauses():
    probabilities, pauses = learned_from("a a")
    assert probabilities == [0.4, 1.0] and list(pauses.after) == ["a"]


def test_a_word_s_rate_of_pauses_is_smoothed_towards_the_corpus_s():
    pauses = learned_from("a - a - a bca bca bca bca")[1]
    usual = (2 + 1) / (6 + 2)
    assert pauses.between == usual
    assert pauses.after == pytest.approx({"a": (2 + 5 * usual) / 8, "bca": 5 * usual / 8}, abs=1e-4)


def test_pauses_at_the_edges_of_an_utterance_do_not_count():
    assert learned_from("- a - bca a -", "- a -") == learned_from("a - bca a", "a")


def test_homophones_share_their_rate_of_pauses():
    pauses = learned_from("ab - ab - ab - a a a a")[1]
    assert pauses.after["abb"] == pauses.after["ab"] > pauses.between


def test_an_utterance_with_no_path_counts_for_nothing():
    assert learned_from("bca/1 - a", "! a bca a", "a bca/1") == learned_from("bca/1 - a", "a bca/1")


def test_isolated_words_teach_pronunciations_but_not_pauses():
    probabilities, pauses = learned_from("bca/1", "- a -")
    assert probabilities == [0.5, 1.0] and (pauses.between, pauses.after) == (0.5, {})
