"""What was heard, as files for a person to correct.

A speaker's text goes on a tier of sentences: a new one, or their own if it has segments to fill. Under it
hang the words, the phones, the words that the model had never seen, and the marks that tell drafts from
corrected text. A segment that a person has labelled keeps its label, and gets what was heard beneath it.
"""

from bisect import bisect_right
from collections.abc import Collection, Iterable
from dataclasses import replace
from itertools import chain, count

from asrtie._aligning.folder import OutputFolder
from asrtie._aligning.frames import seconds
from asrtie._aligning.outputs import LEVELS, Outputs, Timed, intervals, tier_name
from asrtie._aligning.results import Transcript
from asrtie._aligning.sentences import Sentence, sentences
from asrtie._corpus import Screened, Utterance, UtteranceSet
from asrtie._corpus.tiers import speaker_of
from asrtie._formats.annotation import OUR_CHILD_TYPE, OUR_TYPE, ROUNDING, Interval, Tier
from asrtie._formats.drafts import UNCHECKED, Drafts, mark
from asrtie._formats.subtitle_writing import Subtitle
from asrtie._transcribing.segments import SENTENCES, to_fill

_HEARD, _NEW = "heard", "new words"
_CHILDREN = (*LEVELS, _NEW, UNCHECKED)


class DraftOutputs(Outputs):
    def __init__(
        self,
        folder: OutputFolder,
        formats: Collection[str],
        corpus: UtteranceSet,
        screened: Screened,
        sentences_only: bool,
    ) -> None:
        super().__init__(folder, formats, corpus, screened)
        self._sentences_only = sentences_only
        self._given = {utterance.id: utterance for utterance in corpus.utterances}  # not yet cut to the audio
        self._filled = {
            utterance.recording for utterance in corpus.utterances if to_fill(utterance)
        } & corpus.annotations.keys()

    def _usual_formats(self, recording: str) -> Collection[str]:
        elan = recording in self._filled and self._corpus.annotations[recording].suffix.lower() == ".eaf"
        return ("eaf",) if elan else super()._usual_formats(recording)

    def _is_draft(self, utterance: Utterance) -> bool:
        return True

    def _entry(self, u: Utterance, result: Transcript) -> dict[str, object]:
        parts = [{"start": s.start, "end": s.end, "text": s.text} for s in _sentences(u, result)]
        return super()._entry(u, result) | {"text": result.text, "sentences": parts}

    def _cues(self, recording: str, timed: Timed, theirs: tuple[Tier, ...]) -> list[Subtitle]:
        """With what people wrote between the segments that were filled."""
        voices, done = self._voices(recording, theirs), {self._place(u) for u, _ in timed}
        speakers = {u.tier: voices[u.speaker] for u, _ in timed}
        return super()._cues(recording, timed, theirs) + [
            Subtitle(*interval, speakers[tier.name])
            for tier in theirs
            if tier.name in speakers
            for interval in tier.intervals
            if interval.text.strip() and (tier.name, *interval[:2]) not in done
        ]

    def _place(self, utterance: Utterance) -> tuple[str, float, float | None]:
        given = self._given[utterance.id]
        return given.tier, given.start, given.end

    def _tiers(self, recording: str, timed: Timed, theirs: tuple[Tier, ...], elan: bool) -> tuple[Tier, ...]:
        tiers, names = list(theirs), {tier.name for tier in theirs}
        for speaker, name in self._voices(recording, theirs).items():
            groups: dict[str, Timed] = {}
            for u, result in timed:
                if u.speaker == speaker:
                    groups.setdefault(u.tier if u.tier in names else "", []).append((u, result))
            for host, group in groups.items():
                self._add(tiers, host, name, group)
        kept, added = tiers[: len(theirs)], tiers[len(theirs) :]
        if recording in self._filled or elan:
            return (*kept, *added)
        # Scripts for Praat find a tier by its number, so words and phones stand where aligning puts them.
        return (*sorted(added, key=lambda tier: tier.name.rpartition(" - ")[2] not in LEVELS), *kept)

    def _add(self, tiers: list[Tier], host: str, speaker: str, timed: Timed) -> None:
        """Puts one speaker's results among the tiers. `host` names the tier of their segments, if any."""
        found = [(u, sentence) for u, result in timed for sentence in _sentences(u, result)]
        labels: dict[str, Iterable[Interval]] = {
            _HEARD if host else SENTENCES: [
                Interval(s.start, s.end, s.text) for u, s in found if not (host and to_fill(u))
            ],
            UNCHECKED: [Interval(s.start, s.end, self._mark(s)) for _, s in found],
        }
        if not self._sentences_only:
            labels |= {level: intervals(timed, level) for level in LEVELS}
            labels[_NEW] = [Interval(w.start, w.end, w.text) for _, s in found for w in s.words if w.new]
        redone = _Spans(Interval(u.start, u.start + seconds(u), u.text or "") for u, _ in timed)
        names, places = None, {tier.name: place for place, tier in enumerate(tiers)}
        if host:
            texts = {self._place(u): result.text for u, result in timed if to_fill(u)}
            old = tiers[places[host]]
            if len(texts) == len(timed):
                names, speaker = _earlier_names(tiers, host, redone), speaker_of(old)
            filled = (i._replace(text=texts.get((host, *i[:2]), i.text)) for i in old.intervals)
            tiers[places[host]] = replace(old, intervals=tuple(filled))
        names = names or _fresh_names(tiers, speaker, (_HEARD if host else SENTENCES, *_CHILDREN))
        top = host or names[SENTENCES]
        for level, name in names.items():
            new = tuple(labels.get(level, ()))
            if name in places:
                old = tiers[places[name]]
                kept = (i for i in old.intervals if i.text and not redone.holding(i))
                tiers[places[name]] = replace(old, intervals=tuple(sorted([*kept, *new])))
            elif new or name == top or (level in LEVELS and level in labels):
                words = names["words"] if level in ("phones", _NEW) else top
                tiers.append(Tier(name, new, speaker=speaker, parent="" if name == top else words))

    def _mark(self, sentence: Sentence) -> str:
        new = [word.text for word in sentence.words if word.new and self._sentences_only]
        return mark(sentence.text) + (f" new: {' '.join(new)}" if new else "")


def _sentences(utterance: Utterance, result: Transcript) -> list[Sentence]:
    """A segment that a person has drawn is one sentence."""
    start, end = utterance.start, utterance.start + seconds(utterance)
    if utterance.tier and result.words:
        return [Sentence(start, end, result.words)]
    return sentences(result.words, start, end)


class _Spans:
    def __init__(self, spans: Iterable[Interval]) -> None:
        self._spans = sorted(spans)

    def holding(self, interval: Interval) -> Interval | None:
        """The span that an interval overlaps by more than rounding, if any."""
        at = bisect_right(self._spans, interval.start + ROUNDING, key=lambda span: span.end)
        return next((span for span in self._spans[at : at + 1] if span.start < interval.end - ROUNDING), None)


def _fresh_names(tiers: list[Tier], speaker: str, levels: tuple[str, ...]) -> dict[str, str]:
    """For each level, a name that no tier has. All end alike, so that they can be found together again."""
    taken = {tier.name for tier in tiers}
    endings = chain([""], (f" ({number})" for number in count(2)))
    families = ({level: tier_name(speaker, level) + end for level in levels} for end in endings)
    return next(names for names in families if taken.isdisjoint(names.values()))


def _earlier_names(tiers: list[Tier], host: str, redone: _Spans) -> dict[str, str] | None:
    """The tiers that an earlier run put under the host, if nothing of a person's would be lost from them."""
    sentences = next(tier.intervals for tier in tiers if tier.name == host)

    def ties(marks: Tier) -> int:
        drafts = Drafts([marks])
        return (marks.parent == host) + sum(sentence in drafts for sentence in sentences)

    marks = max((tier for tier in tiers if UNCHECKED in tier.name), key=ties, default=None)
    if marks is None or not ties(marks):
        return None
    before, _, after = marks.name.rpartition(UNCHECKED)
    names, drafts = {level: before + level + after for level in _CHILDREN}, Drafts([marks])
    ours, words = set(names.values()), dict[Interval, list[str]]()
    for tier in tiers:
        inside = [(span, i.text) for i in tier.intervals if (span := redone.holding(i))]
        if tier.name in ours and tier.type not in ("", OUR_TYPE, OUR_CHILD_TYPE):
            return None
        if tier.name not in ours and tier.parent in ours and inside:  # such as glosses of our words
            return None
        for span, text in inside if tier.name == names["words"] else ():
            words.setdefault(span, []).append(text)
    spelt = (span._replace(text=" ".join(texts)) for span, texts in words.items() if any(texts))
    return names if all(span in drafts for span in spelt) else None
