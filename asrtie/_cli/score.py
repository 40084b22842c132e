"""`asrtie score`: error rates of one system, or a comparison of two."""

import json
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any, NamedTuple

import click

from asrtie._cli._options import PATH
from asrtie._errors import AsrtieError
from asrtie._language.lexicon import is_marker
from asrtie._scoring import (
    Comparison,
    Counts,
    Score,
    Unseen,
    paired_test,
    read_speakers,
    read_transcripts,
    score,
    unseen_words,
)

Transcripts = dict[str, list[str]]

JSON_VERSION = 1
FEWEST_TO_COMPARE = 6  # utterances: a system that wins all of n has p = 2 / 2**n


@click.command()
@click.argument("ref", type=PATH)
@click.argument("hyp", type=PATH)
@click.argument("hyp2", type=PATH, required=False)
@click.option("--utt2spk", type=PATH, help="Also score each speaker. Lines are `id speaker`.")
@click.option("--characters", is_flag=True, help="Compare characters, without spaces, instead of words.")
@click.option(
    "--confusions", type=click.IntRange(0), default=0, metavar="N", help="List the N commonest errors."
)
@click.option(
    "--train",
    type=PATH,
    metavar="FILE",
    help="The training transcripts, to count the words that they lack.  [train/text, beside REF's folder]",
)
@click.option("--json", "as_json", is_flag=True, help="Print JSON, with each utterance's counts too.")
def command(
    ref: Path,
    hyp: Path,
    hyp2: Path | None,
    utt2spk: Path | None,
    characters: bool,
    confusions: int,
    train: Path | None,
    as_json: bool,
) -> None:
    """Count the errors of HYP against REF, and test whether HYP2 differs from it.

    Each file has `id word word ...` lines. Markers such as [laughs] or <noise> are not scored.
    """
    references = _read_speech(ref)
    if not any(references.values()):
        raise AsrtieError(f"{ref}: there are no words to score. Write each line as `id word word ...`.")
    speakers = _read_speakers(utt2spk, references, ref) if utt2spk else None
    paths = [hyp, hyp2] if hyp2 else [hyp]
    unit = "character" if characters else "word"
    heard = [_read_hypotheses(path, references, ref) for path in paths]
    scores = [score(references, hypotheses, speakers, unit) for hypotheses in heard]
    training = _read_training(train, ref)
    extras = [_Extras.of(references, hypotheses, training) for hypotheses in heard]
    systems = list(zip(paths, scores, extras, strict=True))
    comparison = paired_test(scores[0], scores[1]) if hyp2 else None
    utterances = len(references)
    if as_json:
        described = [_system_json(*system, confusions) for system in systems]
        report = {"version": JSON_VERSION, "unit": unit, "references": str(ref), "systems": described}
        extra = {"comparison": _comparison_json(comparison, utterances)} if comparison else {}
        click.echo(json.dumps(report | extra, ensure_ascii=False, indent=1))
        return
    blocks = [_system_text(*system, confusions) for system in systems]
    if comparison:
        blocks.append(_comparison_text(paths, comparison, utterances))
    click.echo("\n\n".join(blocks))


class _Extras(NamedTuple):
    """What stands beside the error rate. An utterance too long to compare leaves a figure out."""

    characters: Score | None
    unseen: Unseen | None

    @classmethod
    def of(cls, references: Transcripts, hypotheses: Transcripts, training: Transcripts | None) -> "_Extras":
        characters = unseen = None
        with suppress(AsrtieError):
            characters = score(references, hypotheses, unit="character")
        if training is not None:
            unseen = unseen_words(score(references, hypotheses), training.values())
        return cls(characters, unseen)


def _read_training(path: Path | None, ref: Path) -> Transcripts | None:
    """Corpora and experiments keep each set's transcripts as SET/text."""
    beside = ref.absolute().parent.parent / "train" / "text"
    if not path and ref.name == "text" and beside.is_file() and not beside.samefile(ref):
        with suppress(AsrtieError):
            return read_transcripts(beside)
    return read_transcripts(path) if path else None


def _read_speech(path: Path) -> Transcripts:
    transcripts = read_transcripts(path)
    _warn(
        path,
        [word for words in transcripts.values() for word in words if is_marker(word)],
        "markers not scored",
    )
    return {id: [word for word in words if not is_marker(word)] for id, words in transcripts.items()}


def _read_hypotheses(path: Path, references: Transcripts, ref: Path) -> Transcripts:
    hypotheses = _read_speech(path)
    _check_ids(path, hypotheses, references, ref, "utterances missing, counted as deletions")
    _warn(path, [id for id in hypotheses if id not in references], f"utterances not in {ref}, not scored")
    said, heard = ({word for words in side.values() for word in words} for side in (references, hypotheses))
    folded = {word.casefold() for word in said}
    _warn(
        path, [word for word in heard - said if word.casefold() in folded], "words wrong only in their case"
    )
    return hypotheses


def _read_speakers(path: Path, references: Transcripts, ref: Path) -> dict[str, str]:
    speakers = read_speakers(path)
    _check_ids(path, speakers, references, ref, "utterances missing, each taken as its own speaker")
    return speakers


def _check_ids(
    path: Path, table: dict[str, Any], references: dict[str, Any], ref: Path, if_missing: str
) -> None:
    if table and table.keys().isdisjoint(references):
        raise AsrtieError(
            f"{path}: none of its ids, such as {min(table)[:60]!r}, is in {ref}, which has "
            f"{min(references)[:60]!r}. Start each line with the utterance's id, then a space or tab."
        )
    _warn(path, [id for id in references if id not in table], if_missing)


def _warn(path: Path, items: list[str], what: str) -> None:
    if items:
        click.echo(f"Warning: {path}: {what}: {len(items)}, such as {min(items)[:60]!r}.", err=True)


def _system_text(path: Path, scored: Score, extras: _Extras, confusions: int) -> str:
    counts, utterances = scored.counts, len(scored.tokens)
    interval = " (95% interval {:.2f} to {:.2f})".format(*scored.interval()) if utterances > 1 else ""
    wrong = sum(counts.errors > 0 for counts in scored.by_utterance.values())
    lines = [
        f"{path}: {scored.unit} error rate {scored.rate:.2f}%{interval}",
        f"  {scored.unit}s {counts.length}, errors {counts.errors}: substitutions {counts.substitutions}, "
        f"deletions {counts.deletions}, insertions {counts.insertions}",
        f"  utterances {utterances}, with errors {wrong}",
    ]
    if extras.characters and scored.unit != "character":
        lines.append(f"  character error rate {extras.characters.rate:.2f}%")
    if unseen := extras.unseen:
        right = f", right {unseen.right} ({unseen.share_right:.2f}%)" if unseen.words else ""
        lines.append(f"  words unseen in training {unseen.words} ({unseen.share:.2f}%){right}")
    if scored.speakers:
        rows = [
            (c.length, c.substitutions, c.deletions, c.insertions, f"{c.rate:.2f}", speaker)
            for speaker, c in scored.by_speaker.items()
        ]
        lines += ["", *_table([(f"{scored.unit}s", "sub", "del", "ins", "error %", "speaker"), *rows])]
    if confusions and counts.errors:
        errors = [(times, _describe(said, heard)) for said, heard, times in scored.confusions()[:confusions]]
        lines += ["", *_table([("times", "error"), *errors])]
    return "\n".join(lines)


def _describe(said: str | None, heard: str | None) -> str:
    return (
        f"{heard} inserted" if said is None else f"{said} deleted" if heard is None else f"{said} -> {heard}"
    )


def _table(rows: Sequence[Sequence[object]]) -> list[str]:
    """Numbers in columns, then a name. The name comes last because scripts differ in their letters' width."""
    widths = [max(len(str(cell)) for cell in column) for column in zip(*rows, strict=True)]
    widths[-1] = 0
    return ["".join(f"  {cell!s:>{width}}" for cell, width in zip(row, widths, strict=True)) for row in rows]


def _comparison_text(paths: list[Path], comparison: Comparison, utterances: int) -> str:
    difference = f"Second less first: {comparison.difference:+.2f} points"
    if utterances < FEWEST_TO_COMPARE:
        these = "One utterance is" if utterances == 1 else f"{utterances} utterances are"
        return (
            f"{difference}\nToo close to call. {these} too few to tell two systems apart: "
            f"that takes at least {FEWEST_TO_COMPARE}."
        )
    low, high = comparison.interval
    verdict = (
        f"{paths[comparison.difference < 0]} is better" if comparison.significant else "Too close to call"
    )
    return f"{difference} (95% interval {low:+.2f} to {high:+.2f})\n{verdict} (p = {comparison.p_value:.4f})."


def _comparison_json(comparison: Comparison, utterances: int) -> dict[str, Any]:
    interval = comparison.interval if utterances > 1 else None
    return comparison._asdict() | {"interval": interval, "too_few": utterances < FEWEST_TO_COMPARE}


def _system_json(path: Path, scored: Score, extras: _Extras, confusions: int) -> dict[str, Any]:
    interval = scored.interval() if len(scored.tokens) > 1 else None
    report = {"hypotheses": str(path), **_counts_json(scored.counts), "interval": interval}
    report["missing"] = scored.missing
    report["character_error_rate"] = extras.characters.rate if extras.characters else None
    if unseen := extras.unseen:
        report |= {"unseen_words": unseen.share, "unseen_words_right": unseen.share_right}
    if scored.speakers:
        report["speakers"] = {speaker: _counts_json(counts) for speaker, counts in scored.by_speaker.items()}
    if confusions:
        fields = ("reference", "hypothesis", "count")
        report["confusions"] = [
            dict(zip(fields, row, strict=True)) for row in scored.confusions()[:confusions]
        ]
    return report | {"utterances": {id: _counts_json(counts) for id, counts in scored.by_utterance.items()}}


def _counts_json(counts: Counts) -> dict[str, Any]:
    return {"error_rate": counts.rate, "errors": counts.errors, **counts._asdict()}
