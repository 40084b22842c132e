"""`asrtie validate`: list all that is wrong with a corpus, before any training.

A problem stops a run or costs it an utterance. A note is worth knowing, but training goes on.
"""

from bisect import bisect
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from functools import reduce
from itertools import accumulate
from operator import or_
from pathlib import Path

import click

from asrtie._cli._lists import SHOWN, spilled
from asrtie._cli._options import PATH, Pronouncing, corpus_options, jobs_option, language_options
from asrtie._corpus import Corpus, Reading, Screened, Utterance, UtteranceSet, find_corpus, read_audio, screen
from asrtie._corpus.kaldi import read_labels
from asrtie._corpus.layout import EXPECTED, survey
from asrtie._corpus.remarks import Remarks, kind_of
from asrtie._corpus.samples import is_command
from asrtie._corpus.screen import model_rate
from asrtie._corpus.tiers import absent_tiers
from asrtie._corpus.unused import account
from asrtie._errors import AsrtieError, Unusable
from asrtie._executor import Threads
from asrtie._formats.atomic import update_text
from asrtie._formats.lexicon import Entry
from asrtie._language import Language, Lexicon, fitted, read_lexicon
from asrtie._language.lexicon import NOT_SPEECH, doubts, is_marker
from asrtie._language.pace import too_crowded, too_sparse
from asrtie._lm import read_arpa
from asrtie._questions import read_questions

_LISTED = 200  # characters of ids or words in one finding


class _Findings:
    """Prints the first few findings of each kind as they come, keeps them all, and counts the problems."""

    def __init__(self) -> None:
        self.problems = 0
        self._lines: list[str] = []
        self._kinds: Counter[str] = Counter()
        self._shortened = False

    def problem(self, text: str, items: Sequence[str] = (), count: int = 1) -> None:
        self.problems += count
        self._add(f"problem: {text}", items, kind_of(text.rpartition(": ")[2]))

    def note(self, text: str, items: Sequence[str] = ()) -> None:
        self._add(f"note: {text}", items, text)

    def _add(self, text: str, items: Sequence[str], kind: str) -> None:
        """The items take the place of the text's first `{}`."""
        count = max(bisect(list(accumulate(len(item) + 1 for item in items)), _LISTED), 1)
        more = [f"and {len(items) - count} more"] if len(items) > count else []
        whole, short = (
            text.replace("{}", " ".join(x), bool(items)) for x in (items, [*items[:count], *more])
        )
        self._lines.append(whole)
        self._kinds[kind] += 1
        self._shortened |= bool(more) or self._kinds[kind] > SHOWN
        if self._kinds[kind] <= SHOWN:
            click.echo(short)

    def skipped(self, set_name: str, reasons: dict[str, str]) -> None:
        by_reason = defaultdict(list)
        for id, reason in sorted(reasons.items()):
            by_reason[reason].append(id)
        for reason, ids in by_reason.items():
            self.problem(f"{set_name}, {{}}: {reason}", ids, len(ids))

    def finish(self, remarks: Remarks, report: Path | None) -> None:
        text = "".join(f"{line}\n" for line in self._lines) + (remarks.table() if remarks.count else "")
        if report:
            update_text(report, text)
        elif self._shortened or remarks.is_long:
            report = spilled("validate.txt", text)
        for message in remarks.summary(report):
            click.echo(f"note: {message}")
        if self._shortened:
            click.echo(f"Long lists were shortened. They are whole in {report}.")

    @contextmanager
    def going_on(self) -> Iterator[None]:
        """Lists a fault that would have stopped the work."""
        try:
            yield
        except AsrtieError as error:
            self.problem(str(error))


@click.command()
@click.argument("folder", metavar="CORPUS", type=PATH)
@click.option("--report", type=PATH, metavar="FILE", help="Where the whole lists go.  [a temporary file]")
@jobs_option
@corpus_options
@language_options
def command(
    folder: Path, report: Path | None, nj: int | None, reading: Reading, pronouncing: Pronouncing
) -> None:
    """List all the problems of a corpus: in its tables, audio, transcripts, lexicon and language model."""
    corpus, findings, threads = find_corpus(folder), _Findings(), Threads(nj)
    spelt = pronouncing.lang or pronouncing.rules
    lexicon = pronouncing.lexicon or (None if spelt else corpus.lexicon)
    spelling = pronouncing.spelling(graphemes=not (lexicon or spelt))
    sets = {name: _read(findings, parts, reading) for name, parts in corpus.sets.items()}
    for fault in absent_tiers(reading.tiers, {tier for found in sets.values() for tier in found.tiers}):
        findings.problem(fault)
    screened = {name: _check_audio(findings, name, sets[name], threads, reading.allow_pipes) for name in sets}
    _check_sets(findings, screened)
    language = None
    with findings.going_on():
        entries = read_lexicon(lexicon) if lexicon else []
        for doubt in doubts(entries):
            findings.note(doubt)
        language = Language(Lexicon.of(entries, "<unk>"), spelling)
    if language:
        if spelling.graphemes:
            findings.note(
                "there is no lexicon, so each letter will be a unit. See --lexicon, --lang and --rules."
            )
        language = _check_words(findings, language, sets, screened)
    _check_models(findings, corpus, language)
    remarks = account(folder, sets.values(), reading)
    findings.finish(reduce(or_, (each.remarks() for each in screened.values()), remarks), report)
    if findings.problems:
        raise AsrtieError(f"{folder} has {findings.problems} problem{'s' * (findings.problems > 1)}.")
    click.echo("No problems.")


def _read(findings: _Findings, parts: list[Path], reading: Reading) -> UtteranceSet:
    with findings.going_on():
        found = survey(parts, reading)
        for fault in found.faults:
            findings.problem(fault)
        if not found.utterances:
            findings.problem(f"{parts[0]}: no utterances. {EXPECTED}")
        if drafts := sum(utterance.draft for utterance in found.utterances):
            findings.note(f"{parts[0]}: {drafts} utterances are unchecked drafts, which training leaves out.")
        for part in parts:
            with findings.going_on():
                read_labels(part, found.utterances)
        return found
    return UtteranceSet()


def _check_audio(
    findings: _Findings, name: str, found: UtteranceSet, threads: Threads, pipes: bool
) -> Screened:
    """Decodes every utterance, as some faults do not show in a header."""
    utterances = [utterance for utterance in found.utterances if pipes or not is_command(utterance.audio)]
    screened = screen(utterances, threads, pipes, strict=False)
    work = ((utterance, screened.info[utterance.recording].rate) for utterance in screened.usable)
    faults = zip(screened.usable, threads.map(_audio_fault, pipes, work), strict=True)
    findings.skipped(name, screened.skipped | {utterance.id: fault for utterance, fault in faults if fault})
    click.echo(f"{name}: {screened.describe(found.utterances)}")
    return screened


def _audio_fault(allow_pipes: bool, work: tuple[Utterance, int]) -> str:
    try:
        read_audio(*work, allow_pipes)
    except Unusable as error:
        return str(error)
    return ""


def _check_sets(findings: _Findings, screened: dict[str, Screened]) -> None:
    rates = sum((each.rates() for each in screened.values()), Counter[int]())
    if len(rates) > 1:
        counts = ", ".join(f"{count} at {rate} Hz" for rate, count in sorted(rates.items()))
        findings.note(
            f"utterances: {counts}. All will be resampled to {model_rate(screened['train'].rates())} Hz."
        )
    heard = {u.speaker for u in screened["train"].usable if u.has_speaker}
    for name, each in screened.items():
        if name != "train" and (shared := sorted(heard & {utterance.speaker for utterance in each.usable})):
            findings.note(f"{name} shares speakers with train, which flatters its score: {{}}", shared)


def _check_words(
    findings: _Findings, language: Language, sets: dict[str, UtteranceSet], screened: dict[str, Screened]
) -> Language:
    """Returns the language with the words that it pronounces from their spelling."""
    texts = {
        name: {
            u.id: [word for _, word in language.tokens(u.text)]
            for u in found.utterances
            if u.text is not None
        }
        for name, found in sets.items()
    }
    if language.spelling:
        needed = {word for each in texts.values() for words in each.values() for word in words}
        added = (
            Entry(w, units) for w in needed - language.lexicon.entries.keys() for units in language.propose(w)
        )
        language = Language(language.lexicon.updated(added), language.spelling)
    entries = language.lexicon.entries
    for name, each in texts.items():
        counts = Counter(word for words in each.values() for word in words if not is_marker(word))
        if unknown := Counter({word: count for word, count in counts.items() if word not in entries}):
            listed = [f"{word} ({count})" for word, count in unknown.most_common()]
            report = (
                findings.problem
                if name == "train" and 2 * unknown.total() > counts.total()
                else findings.note
            )
            report(f"{name}: {unknown.total()} of {counts.total()} words have no pronunciation: {{}}", listed)
    seconds = screened["train"].seconds
    misfits = {
        id: _misfit(words, seconds[id], language.lexicon)
        for id, words in texts["train"].items()
        if id in seconds
    }
    findings.skipped("train", {id: reason for id, reason in misfits.items() if reason})
    spoken = _units(language.lexicon, (word for words in texts["train"].values() for word in words))
    if unheard := sorted(set(language.lexicon.units) - spoken - NOT_SPEECH):
        findings.note("these units are not in the training text, so will not be learnt: {}", unheard)
    return language


def _units(lexicon: Lexicon, words: Iterable[str]) -> set[str]:
    return {unit for word in set(words) for units, _ in lexicon.entries.get(word, ()) for unit in units}


def _misfit(words: list[str], seconds: float, lexicon: Lexicon) -> str:
    """Why the words cannot be what is said in this time, or ""."""
    if not words:
        return "its transcript has no words"
    return too_crowded(words, seconds, lexicon) or too_sparse(words, seconds, lexicon)


def _check_models(findings: _Findings, corpus: Corpus, language: Language | None) -> None:
    """A language model is still read where the lexicon could not be."""
    if corpus.lm:
        with findings.going_on():
            lm = read_arpa(corpus.lm)
            if language and (dropped := fitted(lm, language, corpus.lm)[1]):
                findings.note(
                    f"{corpus.lm}: {len(dropped)} words have no pronunciation, such as {dropped[0]}"
                )
    if corpus.questions and language:
        with findings.going_on():
            read_questions(corpus.questions, language.lexicon.units)
