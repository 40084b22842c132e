"""The data stage: from a corpus in any layout to checked train, dev and test sets (see `DataDir`).

A recipe whose corpus needs fetching or converting has a prepare.py, with a function
`prepare(corpus, out, say)` that returns a folder in one of the known layouts.
"""

import os
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial, reduce
from operator import or_
from pathlib import Path
from typing import Annotated, Literal
from zlib import crc32

from asrtie._corpus import Corpus, Reading, Screened, Utterance, UtteranceSet, find_corpus, screen, split
from asrtie._corpus.data_dir import DevRole, write_set, write_summary
from asrtie._corpus.files import walk
from asrtie._corpus.kaldi import read_labels
from asrtie._corpus.layout import EXPECTED, merge, survey
from asrtie._corpus.prepared import Sets, is_prepared
from asrtie._corpus.remarks import REMARKS, Remarks
from asrtie._corpus.samples import audio_files
from asrtie._corpus.screen import model_rate, screen_features
from asrtie._corpus.tiers import absent_tiers
from asrtie._corpus.unused import account, candidates
from asrtie._errors import AsrtieError, UsageError, raise_faults
from asrtie._experiment import Context, Kind
from asrtie._experiment.folder import LOGS
from asrtie._formats.ark import read_script
from asrtie._formats.atomic import update_text
from asrtie._formats.audio import MAX_RATE, MIN_RATE
from asrtie._plugins import run_file
from asrtie._settings import Range, Settings


@dataclass(frozen=True)
class DataSettings(Settings):
    """Reads the corpus in whatever layout it has, checks it, and divides it into train, dev and test sets."""

    folder: str = ""
    """Read only this folder of the corpus, or of what prepare.py makes of it. If a corpus of data directories
    lacks the folder, the stage is left out, with all that read it."""

    train: tuple[str, ...] = ()
    """The folders of the training sets; none means those named train*."""

    dev: str = ""
    """The folder of the set for tuning; "" means the first named dev*."""

    test: tuple[str, ...] = ()
    """The folders of the test sets; none means all the others."""

    tiers: tuple[str, ...] = ()
    """The tiers of TextGrid and ELAN files that hold speech; * and ? are wildcards. None means those
    that seem to: see docs/reference/corpora.md#tiers."""

    suffix: str = ""
    """How the names of the transcripts end, such as ".mb.cleaned"; "" means in the usual ways."""

    speaker: str = ""
    """Where an audio file's name gives its speaker: a pattern such as "{speaker}_*", or a number of
    characters at its start."""

    drafts: bool = False
    """Take for the truth even those sentences that `asrtie transcribe` wrote and nobody has corrected."""

    hold_out: bool = True
    """Hold out a dev and a test set where the corpus has none. If false, train on all, and score nothing."""

    borrow_dev: bool = False
    """If nothing is held out, tune on a few minutes of the training set, as `asrtie train` does."""

    learn_dev: Literal["held-out", "always", "never"] = "held-out"
    """Which dev set the finished models learn from after tuning: one that was held out, unless `share` or
    `minutes` cuts the training set; the corpus's own too; or none."""

    share: Annotated[float, Range(above=0, most=1)] = 1.0
    """Train on only this share of the training set, drawn evenly from all speakers."""

    minutes: Annotated[float, Range(0)] = 0.0
    """And on at most this many minutes; 0 for no limit."""

    sample_rate: Literal[0] | Annotated[int, Range(MIN_RATE, MAX_RATE)] = 0
    """The model's sample rate in Hz; 0 for the corpus's commonest, at most 16000."""

    feats: bool = False
    """Take the features from each set's feats.scp, and leave its audio unread."""


def run(ctx: Context[DataSettings]) -> None:
    corpus = _find(ctx, _prepared(ctx))
    found = {name: merge({p.name: _read(ctx, p) for p in parts}) for name, parts in corpus.sets.items()}
    faults = [fault for each in found.values() for fault in each.faults]
    raise_faults(
        faults + absent_tiers(ctx.settings.tiers, {t for each in found.values() for t in each.tiers})
    )
    root = None if ctx.recipe_file("prepare.py") or not ctx.corpus else ctx.corpus / ctx.settings.folder
    remarks = account(root, found.values(), _reading(ctx))
    for name, each in found.items():
        each.utterances = _once(ctx, name, each.utterances)
        if not ctx.settings.drafts:
            each.utterances = _checked(ctx, name, each.utterances)
    if not ctx.settings.hold_out:
        found = {"train": merge(found)}
    screened = {name: _screen(ctx, each) for name, each in found.items()}
    _tell(ctx, reduce(or_, (each.remarks() for each in screened.values()), remarks))
    sets = {name: _kept(ctx, name, found[name], screened[name]) for name in found}
    training = screened["train"]
    if ctx.settings.hold_out:
        sets = _divided(ctx, sets, training.seconds)
    whole, sets["train"] = sets["train"], _reduced(ctx, sets["train"], training.seconds)
    if ctx.settings.borrow_dev and not ctx.settings.hold_out:
        sets |= _borrowed(ctx, sets["train"], training.seconds)
    held_out = [name for name in sets if name not in found]
    role = _dev_role(ctx, sets, "dev" in held_out and len(whole) == len(sets["train"]))
    for name, utterances in sets.items():
        origin = name if name in found else "train"
        write_set(ctx.out, name, utterances, found[origin])
        ctx.say(f"{name}: {screened[origin].describe(utterances)}")
    write_summary(ctx.out, list(sets), _sample_rate(ctx, training), corpus, held_out, role)


def _prepared(ctx: Context[DataSettings]) -> Path | None:
    script = ctx.recipe_file("prepare.py")
    if not script:
        return ctx.corpus
    module = run_file(script)
    if not hasattr(module, "prepare"):
        raise AsrtieError(f"{script}: it must define prepare(corpus, out, say), which returns a folder.")
    out = ctx.out / "prepared"
    out.mkdir(exist_ok=True)
    return Path(module.prepare(ctx.corpus, out, ctx.say))


def _find(ctx: Context[DataSettings], folder: Path | None) -> Corpus:
    if folder is None:
        raise UsageError("This recipe needs a corpus. Give its folder with --corpus DIR.")
    return find_corpus(folder / ctx.settings.folder, ctx.settings.train, ctx.settings.dev, ctx.settings.test)


def _lacks(ctx: Context[DataSettings]) -> str:
    folder = ctx.settings.folder
    if folder and ctx.corpus and is_prepared(ctx.corpus) and not (ctx.corpus / folder).is_dir():
        return f"{ctx.corpus} has no folder {folder!r}."
    return ""


def _reading(ctx: Context[DataSettings], allow_pipes: bool = False) -> Reading:
    return Reading(ctx.settings.tiers, allow_pipes, ctx.settings.suffix, ctx.settings.speaker)


def _read(ctx: Context[DataSettings], part: Path) -> UtteranceSet:
    own_features = ctx.settings.feats  # then the commands in wav.scp are never run
    found = survey([part], _reading(ctx, ctx.allow_pipes or own_features))
    found.labels = read_labels(part, found.utterances)
    if own_features:
        found.features = read_script(part / "feats.scp")
    return found


def _once(ctx: Context[DataSettings], name: str, utterances: list[Utterance]) -> list[Utterance]:
    """A filled or aligned copy of an ELAN file may lie in the corpus too, with the same sentences."""
    first: dict[object, Utterance] = {}
    for u in utterances:
        first.setdefault((u.audio, u.start, u.end, u.text) if u.tier else u.id, u)
    if repeats := len(utterances) - len(first):
        ctx.say(f"{name}: {repeats} utterances repeat another's audio, times and text, and count once.")
    return list(first.values())


def _checked(ctx: Context[DataSettings], name: str, utterances: list[Utterance]) -> list[Utterance]:
    """A recogniser's own guesses would teach it its errors, and flatter its scores."""
    drafts = [utterance for utterance in utterances if utterance.draft]
    for recording, count in Counter(utterance.recording for utterance in drafts).items():
        ctx.log(f"{name}: {recording} has {count} unchecked drafts")
    if drafts:
        message = (
            f"{name}: {len(drafts)} of {len(utterances)} utterances are unchecked drafts, and are left out. "
            f"Correct them, delete their marks on the tier `unchecked`, or use --set {ctx.name}.drafts=true."
        )
        if len(drafts) == len(utterances):
            raise AsrtieError(message)
        ctx.say(message)
    return [utterance for utterance in utterances if not utterance.draft]


def _screen(ctx: Context[DataSettings], found: UtteranceSet) -> Screened:
    if ctx.settings.feats:
        return screen_features(found)
    opening = partial(ctx.progress, what="opening audio")
    return screen(found.utterances, ctx.executor, ctx.allow_pipes, progress=opening)


def _tell(ctx: Context[DataSettings], remarks: Remarks) -> None:
    """The table lies beside the log, so that it is there even if the stage fails."""
    path = ctx.exp / LOGS / f"{ctx.name}-{REMARKS}"
    path.unlink(missing_ok=True)
    if remarks.count:
        update_text(path, remarks.table())
    for line in "\n".join(remarks.summary(path)).splitlines():
        ctx.say(line)


def _kept(ctx: Context[DataSettings], name: str, found: UtteranceSet, screened: Screened) -> list[Utterance]:
    """A test utterance with a transcript stays even if its audio is faulty: it will count as errors."""
    for utterance in found.utterances:
        if utterance.id in screened.skipped:
            ctx.skip(name, utterance.id, screened.skipped[utterance.id])
    if not found.utterances:
        raise AsrtieError(f"{ctx.corpus}: {name} has no utterances. {EXPECTED}")
    if not screened.usable:
        cause = " For one, {}: {}.".format(*next(iter(screened.skipped.items())))
        if not ctx.settings.feats and found.sources and found.sources[0].with_name("feats.scp").exists():
            cause += f" To use feats.scp in place of the audio, --set {ctx.name}.feats=true."
        raise AsrtieError(f"Every utterance of {name} was skipped.{cause}")
    if name == "train":
        return screened.usable
    return screened.on_channels([u for u in found.utterances if u.text is not None])


def _divided(ctx: Context[DataSettings], sets: Sets, seconds: dict[str, float]) -> Sets:
    train, dev = sets["train"], sets.get("dev")
    tests = {name: utterances for name, utterances in sets.items() if name not in ("train", "dev")}
    unit = split.split_unit(train)
    missing = ["dev"] * (not dev) + ["test"] * (not tests)
    if not tests:
        train, tests["test"] = split.hold_out(train, seconds, unit)
    if not dev:
        train, dev = split.hold_out(train, seconds, unit)
    if missing:
        ctx.say(
            f"The corpus has no {' or '.join(missing)} set, so a part of it is held out {split.HOW[unit]}."
        )
    return {"train": train, "dev": dev, **tests}


def _borrowed(ctx: Context[DataSettings], train: list[Utterance], seconds: dict[str, float]) -> Sets:
    if dev := split.borrow(train, seconds):
        ctx.say("A part of the training set also serves as dev, to tune the language model's weight.")
        return {"dev": dev}
    ctx.say("There are too few short utterances to tune on, so the language model gets a usual weight.")
    return {}


def _dev_role(ctx: Context[DataSettings], sets: Sets, missed: bool) -> DevRole:
    """`missed` is whether training would have had dev's speech, had it not been held out."""
    if not ctx.settings.hold_out:
        return "borrowed" if "dev" in sets else "apart"
    if not {"held-out": missed, "always": True, "never": False}[ctx.settings.learn_dev]:
        return "apart"
    ctx.say("After tuning, the finished models learn from dev too.")
    return "learned"


def _reduced(
    ctx: Context[DataSettings], train: list[Utterance], seconds: dict[str, float]
) -> list[Utterance]:
    total = sum(seconds[utterance.id] for utterance in train)
    target = min(total * ctx.settings.share, 60 * ctx.settings.minutes or total)
    return split.subset(train, seconds, target, ctx.seed) if target < total else train


def _sample_rate(ctx: Context[DataSettings], training: Screened) -> int:
    rates = training.rates()
    rate = ctx.settings.sample_rate or model_rate(rates)
    if low := sum(count for other, count in rates.items() if other < rate):
        ctx.say(
            f"{low} training utterances are sampled below the model's {rate} Hz, and lack its high "
            f"frequencies. To treat all alike, use --set {ctx.name}.sample_rate={min(rates)}."
        )
    return rate


def _inputs(ctx: Context[DataSettings]) -> Iterator[Path | str]:
    if script := ctx.recipe_file("prepare.py"):  # it may read anything in the corpus
        yield script
        if ctx.corpus and ctx.corpus.is_dir():
            files = (
                os.path.join(folder, name) for folder in walk(str(ctx.corpus)) for name in os.listdir(folder)
            )
            yield from (
                file for file in files if not file.startswith(f"{ctx.exp}{os.sep}") and os.path.isfile(file)
            )
        elif ctx.corpus:
            yield ctx.corpus
        return
    for parts in _find(ctx, ctx.corpus).sets.values():
        for part in parts:
            found = survey([part], _reading(ctx))
            yield from [*found.sources, part / "labels.ctm"]
            if ctx.settings.feats:
                yield from {part / "feats.scp"} | {
                    entry.file for entry in read_script(part / "feats.scp").values()
                }
            else:
                yield from audio_files(found.utterances)


def _facts(ctx: Context[DataSettings]) -> dict[str, str]:
    """Where the sets, lexicon and language model are matters here, but not what the last two hold."""
    if ctx.recipe_file("prepare.py"):
        return {}
    corpus = _find(ctx, ctx.corpus)
    facts = {f"{name} set": ", ".join(map(str, parts)) for name, parts in corpus.sets.items()}
    if ctx.corpus and ctx.corpus.is_dir():  # an unusable file is no input, but must be named when it appears
        names = list(candidates(ctx.corpus / ctx.settings.folder))
        facts["files"] = f"{len(names)} (#{crc32(os.fsencode(os.pathsep.join(names))):08x})"
    return facts | {name: str(path) for name, path in corpus.files().items() if path}


KIND = Kind(run, DataSettings, version=3, inputs=_inputs, facts=_facts, lacks=_lacks)
