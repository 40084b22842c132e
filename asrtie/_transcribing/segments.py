"""The segments of a TextGrid or ELAN file that wait for a text: empty ones, and drafts of an earlier run.

ELAN keeps an empty annotation apart from the gaps around it. A TextGrid does not: its intervals tile the
recording. There, an empty interval is taken for a segment if it has an empty neighbour, so that someone
drew the boundary between them; if it holds speech; and if that speech is not on another speaker's tier.
"""

from bisect import bisect_left, bisect_right
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import chain, count, pairwise

from asrtie._aligning.frames import bounded
from asrtie._corpus import Unusable, Utterance, UtteranceSet, audio_info, read_annotation
from asrtie._corpus.tiers import speaker_of, speech_tiers
from asrtie._corpus.utterance import as_id
from asrtie._decoding.segmentation import energies, speech_frames
from asrtie._executor import Executor
from asrtie._features import Spectral
from asrtie._features.sources import Source
from asrtie._formats.annotation import ROUNDING, Annotation, Interval, Tier
from asrtie._formats.drafts import Drafts

SENTENCES = "sentences"  # the name of the tier that we make for a whole recording
_LEAST_SPEECH = 0.15  # seconds

_ByRecording = dict[str, list[Utterance]]
_Segment = tuple[Interval, Tier]


def to_fill(utterance: Utterance) -> bool:
    return bool(utterance.tier) and (utterance.draft or not utterance.text)


@dataclass(frozen=True, eq=False)
class Segments:
    front_end: Spectral
    source: Source
    executor: Executor

    def with_empty(self, corpus: UtteranceSet, chosen: Sequence[str]) -> UtteranceSet:
        """A set that was read from the chosen tiers, with their empty segments too."""
        names = dict(corpus.speaker_names)
        waiting = self._waiting(corpus, chosen, names)
        rest = [u for u in corpus.utterances if u.recording not in waiting or not (u.draft or u.text is None)]
        return replace(corpus, utterances=_ordered(rest, waiting), speaker_names=names)

    def in_place_of(self, recordings: UtteranceSet, annotated: UtteranceSet) -> UtteranceSet:
        """Whole recordings, but only the waiting segments of those that have any in the annotated set."""
        names = recordings.speaker_names | annotated.speaker_names
        waiting = self._waiting(annotated, (), names)
        # Where nothing is a person's, not even the segments, the recording is cut afresh.
        theirs = {u.recording for u in annotated.utterances if not (u.draft and u.tier == SENTENCES)}
        given = {u.audio for u in recordings.utterances}
        waiting = {
            recording: segments
            for recording, segments in waiting.items()
            if recording in theirs or segments[0].audio not in given or not all(u.draft for u in segments)
        }
        audio = {segments[0].audio for segments in waiting.values()}
        files = {recording: annotated.annotations[recording] for recording in waiting}
        return replace(
            recordings,
            utterances=_ordered([u for u in recordings.utterances if u.audio not in audio], waiting),
            sources=[*recordings.sources, *annotated.sources],
            annotations=files,
            recording_names=annotated.recording_names | recordings.recording_names,
            speaker_names=names,
        )

    def _waiting(self, corpus: UtteranceSet, chosen: Sequence[str], names: dict[str, str]) -> _ByRecording:
        """Empty segments are numbered after the labelled ones, whose ids stay as they are in a corpus."""
        grouped: _ByRecording = {}
        for utterance in corpus.utterances:
            grouped.setdefault(utterance.recording, []).append(utterance)
        waiting, taken = {}, {utterance.id for utterance in corpus.utterances}
        for recording, path in corpus.annotations.items():
            own = grouped[recording]
            whole = replace(own[0], text="", start=0.0, end=None, channel=None, draft=False)
            annotation = read_annotation(path, whole.audio)
            tiers = speech_tiers(annotation, chosen, empty=True)
            if path.suffix.lower() == ".eaf":
                empty = [(i, tier) for tier in tiers for i in tier.intervals if not i.text.strip()]
            else:
                empty = self._holding_speech(whole, list(_drawn(annotation, tiers, bool(chosen))))
            spoken = [u for u in own if any(u.tier == tier.name for tier in tiers)]
            segments, speakers = [u for u in spoken if u.draft], {u.tier: u.speaker for u in spoken}
            ids = (id for number in count(1) if (id := f"{recording}-{number:05}") not in taken)
            for (start, end, _), tier in sorted(empty, key=lambda pair: pair[0]):
                if tier.name not in speakers:
                    name = speaker_of(tier) or (tier.name if len(tiers) > 1 else "")
                    speakers[tier.name] = as_id(name) if name else whole.speaker
                    names |= {as_id(name): name} if name else {}
                speaker = speakers[tier.name]
                segments.append(
                    replace(whole, id=next(ids), speaker=speaker, start=start, end=end, tier=tier.name)
                )
            if segments:
                waiting[recording] = segments
        return waiting

    def _holding_speech(self, whole: Utterance, segments: list[_Segment]) -> list[_Segment]:
        if not segments:
            return []
        shift = self.front_end.shift
        try:
            whole = bounded(whole, audio_info(whole.audio).duration)
            speech = speech_frames(energies(self.front_end, whole, self.source, self.executor), shift)
        except Unusable:  # each will be named, with the reason, when its turn comes
            return segments
        return [
            (i, tier)
            for i, tier in segments
            if speech[round(max(i.start, 0) / shift) : round(i.end / shift)].sum() * shift >= _LEAST_SPEECH
        ]


def _drawn(annotation: Annotation, tiers: list[Tier], named: bool) -> Iterator[_Segment]:
    """A TextGrid's empty intervals that may be segments. A finished transcript often has a stray boundary, so
    a tier with text must be named, or hold drafts."""
    drafts, everyone = Drafts(annotation.tiers), speech_tiers(annotation, (), empty=True)
    for tier in tiers:
        texts = [interval for interval in tier.intervals if interval.text.strip()]
        if texts and not named and not any(text in drafts for text in texts):
            continue
        rivals = [other for other in everyone if other.name != tier.name]
        pairs = (pair for pair in pairwise(tier.intervals) if not (pair[0].text + pair[1].text).strip())
        for interval in dict.fromkeys(chain.from_iterable(pairs)):
            if not any(_is_turn_of(rival, interval) for rival in rivals):
                yield interval, tier


def _is_turn_of(tier: Tier, gap: Interval) -> bool:
    """Whether most of one of the tier's intervals, labelled or else shorter, lies in the gap."""
    first = bisect_right(tier.intervals, gap.start, key=lambda interval: interval.end)
    last = bisect_left(tier.intervals, gap.end, key=lambda interval: interval.start)
    return any(
        2 * (min(end, gap.end) - max(start, gap.start)) > end - start
        and (text.strip() or end - start < gap.end - gap.start - ROUNDING)
        for start, end, text in tier.intervals[first:last]
    )


def _ordered(utterances: list[Utterance], more: _ByRecording) -> list[Utterance]:
    return sorted(chain(utterances, *more.values()), key=lambda utterance: utterance.id)
