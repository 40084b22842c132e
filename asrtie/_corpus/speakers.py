"""Speakers from the names of audio files, where the user says how to find them there."""

import os
import re
from collections import defaultdict
from dataclasses import replace
from unicodedata import normalize

from asrtie._corpus.utterance import UtteranceSet, as_id
from asrtie._errors import UsageError
from asrtie._formats.paths import slashed

_FIELD = "{speaker}"


def speaker_pattern(given: str) -> re.Pattern[str]:
    """Matches the end of a path with no suffix. `given` is a count of characters, or as {speaker}_*."""
    if re.fullmatch(r"[1-9]\d?", given, re.ASCII):
        return re.compile(rf"/([^/]{{1,{given}}})[^/]*$")
    if given.count(_FIELD) != 1 or given.count("*") > 4:
        raise UsageError(
            f"--speaker {given}: give the number of characters that start a file's name, or a pattern "
            "with {speaker} once and up to four *, such as '{speaker}_*' or '{speaker}/*/*'."
        )
    parts = (re.escape(part).replace(r"\*", "[^/]*?").replace(r"\?", "[^/]") for part in given.split(_FIELD))
    return re.compile("/{}([^/]+?){}$".format(*parts))


def name_speakers(found: UtteranceSet, given: str) -> None:
    """A recording that is known to have several speakers keeps them."""
    if not given:
        return
    pattern, speakers = speaker_pattern(normalize("NFC", given)), defaultdict[str, set[str]](set)
    for u in found.utterances:
        speakers[u.audio] |= {u.speaker} if u.has_speaker else set()
    alone = [audio for audio, names in speakers.items() if audio and len(names) < 2]
    composed = (normalize("NFC", slashed(os.path.splitext(audio)[0])) for audio in alone)  # as it is typed
    matches = zip(alone, map(pattern.search, composed), strict=True)
    names = {audio: match[1] for audio, match in matches if match}
    if missed := [audio for audio in alone if audio not in names]:
        message = (
            f"--speaker {given} does not match {len(missed)} of {len(alone)} files, such as {missed[0]}."
        )
        if not names:
            raise UsageError(f"{message} It must match the whole name, without the suffix.")
        found.remarks.advice.append(message)
    found.speaker_names |= {as_id(name): name for name in names.values()}
    found.utterances = [
        replace(u, speaker=as_id(names[u.audio])) if u.audio in names else u for u in found.utterances
    ]
