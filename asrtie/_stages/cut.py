"""Isolated words, cut from running speech by its alignment. The folder is a `DataDir`, with

lexicon.txt   the words of all its sets
lm.arpa       the held-out words, all equally likely: what a recogniser must choose from
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import groupby
from typing import Annotated

import numpy as np

from asrtie import _ragged
from asrtie._corpus import Corpus, DataDir, Utterance, UtteranceSet
from asrtie._corpus.data_dir import write_set, write_summary
from asrtie._errors import AsrtieError
from asrtie._experiment import Context, Kind
from asrtie._features.excerpts import excerpts_of
from asrtie._forced_alignment.speech import Speech, spread
from asrtie._formats.lexicon import format_entries
from asrtie._formats.paths import within
from asrtie._language import LangDir, Lexicon
from asrtie._lm import uniform, write_arpa
from asrtie._settings import Range
from asrtie._stages import _system
from asrtie._stages._links import DataStage

_DEV_EVERY = 4  # of the held-out words' repetitions

Cuts = dict[str, list[Utterance]]  # by word


@dataclass(frozen=True)
class CutSettings(_system.SpeechSettings):
    """Cuts isolated words out of the training set, into a corpus whose dev and test words never occur in
    its training set. Later stages read it as they do a data stage."""

    data: DataStage = "data"
    """The stage that gives the audio."""

    words: Annotated[int, Range(1)] = 250
    """The commonest words go by turns to training and to testing, so many to each."""

    repetitions: Annotated[int, Range(1)] = 30
    """The most of each word, from all over the set."""

    min_units: Annotated[int, Range(0)] = 3
    """Shorter words are passed over."""

    min_pace: Annotated[float, Range(0)] = 0.06
    """Seconds for each unit; repetitions spoken faster are passed over."""

    margin: Annotated[float, Range(0)] = 0.1
    """Seconds of any pause before and after the word to keep."""


def run(ctx: Context[CutSettings]) -> None:
    settings = ctx.settings
    data, lexicon = DataDir(ctx.folder("data")), LangDir(ctx.folder("lang")).language.lexicon
    _, speech = _system.load_start(ctx)
    cuts: Cuts = {}
    for word, cut in _cuts(ctx, speech, data):
        cuts.setdefault(word, []).append(cut)
    words = commonest(cuts, lexicon)[: 2 * settings.words]
    trained, held_out = (_repetitions(cuts, words[turn::2], settings.repetitions) for turn in (0, 1))
    if len(held_out) < _DEV_EVERY:
        raise AsrtieError(
            f"Only {len(words)} different words could be cut out, too few to train and test on. Use a corpus "
            f"transcribed in words, or lower {ctx.name}.min_units and {ctx.name}.min_pace."
        )
    sets = {
        "train": trained,
        "dev": held_out[_DEV_EVERY - 1 :: _DEV_EVERY],
        "test": [cut for number, cut in enumerate(held_out, 1) if number % _DEV_EVERY],
    }
    for name, utterances in sets.items():
        write_set(ctx.out, name, utterances, UtteranceSet())
        ctx.say(f"{name}: {len(utterances)} repetitions of {len({cut.text for cut in utterances})} words")
    lexicon_file, lm_file, chosen = ctx.out / "lexicon.txt", ctx.out / "lm.arpa", set(words)
    lexicon_file.write_text(format_entries(e for e in lexicon.lines() if e.word in chosen), encoding="utf-8")
    write_arpa(uniform(words[1::2]), lm_file)
    write_summary(ctx.out, list(sets), data.sample_rate, Corpus({}, lexicon_file, lm_file, None, None))


def commonest(cuts: Cuts, lexicon: Lexicon) -> list[str]:
    """The words, commonest first, but for any that sounds like a commoner one."""
    words: list[str] = []
    heard: set[tuple[str, ...]] = set()
    for word in sorted(cuts.keys() - lexicon.unscored, key=lambda word: (-len(cuts[word]), word)):
        sounds = {units for units, _ in lexicon.entries[word]}
        if heard.isdisjoint(sounds):
            words.append(word)
            heard |= sounds
    return words


def _repetitions(cuts: Cuts, words: list[str], most: int) -> list[Utterance]:
    return [cuts[word][i] for word in words for i in spread(np.ones(len(cuts[word])), most)]


def _movable(ctx: Context[CutSettings], utterance: Utterance) -> Utterance:
    """Audio that lies within the experiment is named from the set's folder."""
    return replace(utterance, audio=within(utterance.audio, ctx.exp, "../../"))


def _cuts(ctx: Context[CutSettings], speech: Speech, data: DataDir) -> Iterator[tuple[str, Utterance]]:
    settings, features, alignment = ctx.settings, speech.pipeline.features, speech.alignment
    sources = {utterance.id: _movable(ctx, utterance) for utterance in data.utterances("train")}
    for name, (whole, first, _) in excerpts_of(features).items():
        start = sources[whole].start + first * features.front_end.shift
        sources[name] = replace(sources[whole], id=name, start=start)
    for number, words in enumerate(speech.transcripts.texts()):
        source = sources[features.ids[speech.utterances[number]]]
        segments = alignment.segments[slice(*alignment.first_segment[number : number + 2])]
        times = [
            source.start + features.front_end.boundary(f)
            for f in _ragged.offsets(segments["frames"]).tolist()
        ]
        places = segments["word"].tolist()
        for place, group in groupby(range(len(places)), places.__getitem__):
            own = list(group)
            first, after = own[0], own[-1] + 1
            start, end = times[first], times[after]
            if (
                place < 0
                or len(own) < settings.min_units
                or end - start < settings.min_pace * len(own) - 1e-6
            ):
                continue
            if first > 0 and places[first - 1] < 0:
                start = max(start - settings.margin, times[first - 1])
            if after < len(places) and places[after] < 0:
                end = min(end + settings.margin, times[after + 1])
            name, word = f"{source.id}-{place:03}", words[place]
            yield word, replace(source, id=name, text=word, start=round(start, 4), end=round(end, 4))


KIND = Kind(
    run,
    CutSettings,
    version=1,
    makes="data",
    reads=_system.READS | {"data": ["train/wav.scp", "train/segments", "train/utt2spk", "corpus.json"]},
)
