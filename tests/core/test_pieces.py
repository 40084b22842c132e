"""A word spelt from pieces sounds exactly as it would if the lexicon listed it."""

from dataclasses import replace
from itertools import product

import numpy as np
import pytest
from core.parts import PAUSES, TOPOLOGIES, random_scores, table_model

from asrtie._decoding.recogniser import Recogniser
from asrtie._formats.lexicon import Entry
from asrtie._language import Language, Lexicon
from asrtie._language.pieces import Heard, in_every_place
from asrtie._lm import uniform

FRAMES = 9  # which hold four units at most
SPELT = ["".join(letters) for length in range(1, 5) for letters in product("abc", repeat=length)]
PIECES = in_every_place([("a", ("a",)), ("b", ("b",)), ("c", ("c",)), ("ca", ("c", "a"))])


def free(tokens):
    lm = uniform(tokens)
    return replace(lm, logp=np.zeros_like(lm.logp))


def search(recogniser, scores, lattice_beam=0):
    settings = {"weight": 1, "penalty": 0, "beam": 1e4, "lattice_beam": lattice_beam, "max_active": 10**6}
    scorer = recogniser.model.acoustics.emissions.scorer
    return recogniser.loop.decoder.decode(scorer, scores, np.array([0, len(scores)]), **settings)[0]


@pytest.mark.parametrize(
    ("topology", "pauses"), [*product(TOPOLOGIES, ["optional"]), *product(["chain"], list(PAUSES)[1:4])]
)
def test_pieces_hear_what_a_lexicon_of_every_word_would(topology, pauses):
    model = table_model(3, topology, pauses)
    model = replace(model, pauses=replace(model.pauses, after={}))
    listing = replace(model, language=Language(Lexicon.of(Entry(word, tuple(word)) for word in SPELT)))
    spelling, whole = Recogniser(model, free([*PIECES, "ab"])), Recogniser(listing, free(SPELT))
    found = set()
    for seed in range(25):
        scores = random_scores(seed, model, FRAMES)
        (heard,) = spelling.words(search(spelling, scores), [(1, 0)])
        assert [heard] == whole.words(search(whole, scores), [(1, 0)])
        found.update(heard)
    assert found - model.language.lexicon.entries.keys()


def test_n_best_lists_hold_each_text_once_however_it_was_spelt():
    recogniser = Recogniser(replace(table_model(), weights=(1, 0)), free([*PIECES, "a", "ab"]))
    lattice = search(recogniser, random_scores(0, recogniser.model, FRAMES), 100)
    texts = [text for _, text in recogniser.n_best(lattice, 30)]
    assert len(set(texts)) == 30 and list(texts[0]) == recogniser.words(lattice, [(1, 0)])[0]


def test_a_spelt_word_is_aligned_as_it_was_heard():
    recogniser = Recogniser(table_model(), free(PIECES))
    transcripts = recogniser.transcripts([[Heard("bca"), Heard("kb", ("c", "b"))]])
    assert transcripts.texts() == [["bca", "kb"]]
    names = np.array(recogniser.model.acoustics.units.names)
    assert names[transcripts.plain_units()[0]].tolist() == ["b", "a", "c", "b"]
