"""What `asrtie transcribe` listens to: whole recordings, or segments of their ELAN files and TextGrids."""

from dataclasses import replace
from pathlib import Path

import click

from asrtie._corpus import Reading, UtteranceSet, read_files, read_set
from asrtie._corpus.tiers import ANNOTATION_SUFFIXES
from asrtie._errors import AsrtieError, UsageError
from asrtie._transcribing.segments import Segments


def to_transcribe(paths: tuple[Path, ...], reading: Reading, segments: Segments, fill: bool) -> UtteranceSet:
    """With `fill`, a recording that has segments to fill gives those. So does a file that is itself named."""
    if reading.tiers:
        return segments.with_empty(_read(paths, reading), reading.tiers)
    named = [path for path in paths if path.suffix.lower() in ANNOTATION_SUFFIXES and not path.is_dir()]
    rest = tuple(path for path in paths if path not in named)
    recordings = _read(rest, replace(reading, transcripts=False)) if rest else UtteranceSet()
    if not (fill or named):
        return recordings
    try:
        annotated = _read(paths, replace(reading, tiers=("*",)))
    except AsrtieError as error:
        if named:
            raise
        click.echo(f"No segments are filled, as a transcript cannot be read:\n{error}", err=True)
        return recordings
    corpus = segments.in_place_of(recordings, annotated)
    if named and not any(utterance.audio for utterance in annotated.utterances):
        raise AsrtieError(
            f"{named[0]}: its recording was not found. Put it beside this file, with the same name."
        )
    if named and not corpus.utterances:
        raise AsrtieError(
            f"{named[0]}: no segment is empty or unchecked. To transcribe the labelled ones, name their "
            "tiers with --tiers; for the whole recording, give its audio file."
        )
    return corpus


def _read(paths: tuple[Path, ...], reading: Reading) -> UtteranceSet:
    if len(paths) == 1:
        return read_set(paths[0], reading)
    if folders := [path for path in paths if path.is_dir()]:
        raise UsageError(f"{folders[0]} is a folder. Give either audio files or one corpus.")
    return read_files(paths, reading)
