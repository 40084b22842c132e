"""The setting `sift` of `decode`. All of a set is decoded and scored, but dev's wrong transcripts neither
tune nor teach, and long recordings are decoded in excerpts."""

from collections import defaultdict
from dataclasses import replace
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from asrtie._decoding.segmentation import LONG, quiet_edges
from asrtie._experiment import Context
from asrtie._features import FeatureSet
from asrtie._features.excerpts import Excerpt, excerpts_of, with_excerpts
from asrtie._features.gathered import gathered
from asrtie._features.transform import Pipeline
from asrtie._forced_alignment.speech import Speech
from asrtie._formats.lexicon import Entry
from asrtie._graph.transcripts import Transcripts
from asrtie._language import NOISE, LangDir, Pronunciation
from asrtie._language.pieces import phones_of
from asrtie._model.system import System
from asrtie._scoring import read_transcripts
from asrtie._sifting import sift

_SHORTEST = 0.2  # seconds between two excerpts that are worth decoding


class Parts(NamedTuple):
    """What to decode."""

    pipeline: Pipeline
    owners: list[str]  # the utterance that each is, or is an excerpt of
    references: list[list[str] | None]  # None for one that tuning should pass over

    def joined(self, heard: list[list[str]]) -> dict[str, list[str]]:
        found: dict[str, list[str]] = defaultdict(list)
        for owner, words in zip(self.owners, heard, strict=True):
            found[owner] += words
        return found


def sifted_dev(ctx: Context, model: System, lang: LangDir) -> sift.Sifted | None:
    """As the system's monophones judge it. None if it has none, or they cannot, or would change nothing."""
    acoustics, features = model.monophones or model.acoustics, FeatureSet(ctx.folder("features") / "dev")
    acoustics = replace(acoustics, network=None)
    words = lang.learned_dev or read_transcripts(lang.text("dev"))
    numbers = np.array([number for number, name in enumerate(features.ids) if words.get(name)], np.int64)
    if not acoustics.is_plain or not len(numbers):
        return None
    texts, language = [words[features.ids[number]] for number in numbers], model.language
    lexicon = language.lexicon.updated(lang.finished.added)
    added = sorted(set().union(*texts) - lexicon.entries.keys())
    lexicon = lexicon.updated(
        Entry(word, *sounds)
        for word in added
        for sounds in (language.guess(word) if language.spelling else []) or [Pronunciation((NOISE,))]
    )
    judge = replace(model, acoustics=acoustics, language=replace(language, lexicon=lexicon))
    transcripts = Transcripts.of(texts, lexicon, acoustics.units, model.pauses)
    speech = Speech.unaligned(Pipeline(features), numbers, transcripts)
    # A transcript that fits badly for want of a pronunciation may well be right, and tuning needs such ones.
    unknown = {lexicon.unknown or "", *(word for word in added if lexicon.entries[word][0].units == (NOISE,))}
    found = sift.sifted(judge, speech, ctx.executor, excused=unknown)
    too_few = found.speech.lengths.sum() < (1 - sift.MOST_WRONG) * speech.lengths.sum()
    if too_few or not (found.left_out or sift.are_long(speech).any()):
        return None
    for (name, first, last), reason, _ in found.left_out:
        shift = features.front_end.shift
        ctx.log(f"Not tuned on {name} from {first * shift:.2f} to {last * shift:.2f} s: {reason}")
    return found


def whole(pipeline: Pipeline, references: dict[str, list[str]]) -> Parts:
    return Parts(
        pipeline, pipeline.features.ids, [references.get(name, []) for name in pipeline.features.ids]
    )


def in_parts(
    pipeline: Pipeline,
    references: dict[str, list[str]],
    dev: sift.Sifted | None,
    model: System,
    lang: LangDir,
    to_tune: bool,
) -> Parts:
    """A long recording's parts are the excerpts that sifting found in it, and whatever lies between them.

    A set `to_tune` on stays whole if the words of no part are known.
    """
    features, lexicon = pipeline.features, model.language.lexicon
    known: dict[Excerpt, list[str] | None] = {}
    if dev:
        own, excerpts = dev.speech.pipeline.features, excerpts_of(dev.speech.pipeline.features)
        for number, words in zip(dev.speech.utterances, dev.speech.transcripts.texts(), strict=True):
            if excerpt := excerpts.get(own.ids[number]):
                known[excerpt] = model.language.scored(words)
                if lang.in_phones:
                    known[excerpt] = [
                        unit for word in words if word in lexicon.entries for unit in phones_of(word, lexicon)
                    ]
    is_long = features.lengths * features.front_end.shift > LONG
    for number in np.flatnonzero(is_long).tolist():
        known |= dict.fromkeys(_between(features, number, sorted(known)))
    wrong = {each.excerpt.utterance for each in dev.left_out} if dev else set()
    short, cut = np.flatnonzero(~is_long), sorted(known)
    owners = [features.ids[number] for number in short]
    said = [None if name in wrong else references.get(name, []) for name in owners]
    if to_tune and not any([*said, *known.values()]):
        return whole(pipeline, references)
    if cut:
        numbers = np.append(short, len(features.ids) + np.arange(len(cut)))
        pipeline = gathered((replace(pipeline, features=with_excerpts(features, cut)), numbers))
    return Parts(
        pipeline, owners + [excerpt.utterance for excerpt in cut], said + [known[excerpt] for excerpt in cut]
    )


def _between(features: FeatureSet, number: int, excerpts: list[Excerpt]) -> list[Excerpt]:
    name, energy, shift = features.ids[number], features.energy([number]), features.front_end.shift
    ends = [0, *(end for each in excerpts if each.utterance == name for end in each[1:]), len(energy)]
    return [
        Excerpt(name, *span)
        for first, last in zip(ends[::2], ends[1::2], strict=True)
        if (last - first) * shift >= _SHORTEST
        for span in pairwise(quiet_edges(energy[first:last], shift, first))
    ]
