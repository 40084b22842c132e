"""How often each pronunciation is used, and how often a pause follows each word, from an alignment."""

from dataclasses import replace

import numpy as np

from asrtie import _ragged
from asrtie._forced_alignment.speech import Speech
from asrtie._language import Language, Pronunciation
from asrtie._model.pauses import Pauses

_PRIOR_USES = 1  # of each pronunciation
_PRIOR_GAPS = 5  # after each word, at the corpus's own rate of pauses


def learned(language: Language, pauses: Pauses, speech: Speech) -> tuple[Language, Pauses]:
    segments, transcripts = speech.alignment.segments, speech.transcripts
    vocabulary = transcripts.vocabulary
    utterance, spoken = _ragged.owners(speech.alignment.first_segment), segments["word"] >= 0
    place = np.where(spoken, transcripts.first_word[utterance] + segments["word"], -1)
    ends = np.flatnonzero(spoken & (place != np.roll(place, -1)))
    words = transcripts.words[place[ends]]

    first = vocabulary.first_pronunciation
    uses = np.bincount(first[words] + segments["pronunciation"][ends], minlength=first[-1]) + _PRIOR_USES
    entries = dict(language.lexicon.entries)
    for word in np.flatnonzero(np.diff(first) > 1):
        own, name = uses[first[word] : first[word + 1]], vocabulary.words[word]
        shares = zip(entries[name], (own / own.max()).tolist(), strict=True)
        entries[name] = tuple(Pronunciation(old.units, max(round(share, 6), 1e-6)) for old, share in shares)

    inner = place[ends] + 1 < transcripts.first_word[utterance[ends] + 1]
    paused = ~spoken[ends[inner] + 1]
    usual = float((paused.sum() + 1) / (len(paused) + 2))
    # Homophones share a rate, or else chance differences would overrule a flat grammar between them.
    sounds: dict[tuple[str, ...], int] = {}
    sound_of = {word: sounds.setdefault(own[0].units, len(sounds)) for word, own in entries.items()}
    heard = np.array([sound_of[word] for word in vocabulary.words])[words[inner]]
    gaps, breaks = (np.bincount(heard, weights, len(sounds)) for weights in (None, paused))
    rates = np.clip((breaks + _PRIOR_GAPS * usual) / (gaps + _PRIOR_GAPS), 1e-3, 1 - 1e-3).round(4).tolist()
    after = {word: rates[sound] for word, sound in sound_of.items() if gaps[sound]}
    return replace(language, lexicon=replace(language.lexicon, entries=entries)), replace(
        pauses, between=usual, after=after
    )
