"""Tells the layouts apart, and finds a corpus's sets, lexicon and language model.

A set is a Kaldi data directory, a Common Voice table or a folder of audio. A corpus is one set, or a
folder of sets whose names tell their use: train, train-clean-100, dev_other, eval92.
"""

import os
import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path

from asrtie._corpus import common_voice
from asrtie._corpus.files import bundles_in, subfolders
from asrtie._corpus.folder import read_files, read_folder
from asrtie._corpus.kaldi import is_data_directory, read_data_directory
from asrtie._corpus.reading import PLAINLY, Reading
from asrtie._corpus.tiers import absent_tiers
from asrtie._corpus.utterance import UtteranceSet, as_id
from asrtie._errors import AsrtieError, UsageError, choices, raise_faults
from asrtie._formats.audio import SUFFIXES

EXPECTED = (
    "Give Kaldi data directories, or audio files with .txt, .lab, .TextGrid or .eaf files beside them. "
    f"Convert audio that is not one of {' '.join(SUFFIXES)}."
)
_TRAIN, _DEV, _TEST = (
    re.compile(rf"({names})([-_. \d].*)?", re.IGNORECASE)
    for names in ("train|training", "dev|development|valid|validation", "test|testing|eval|evaluation")
)
_LEXICONS = (
    "lexicon.txt",
    "lexiconp.txt",
    *(f"{folder}/{name}" for folder in ("local/dict*", "dict") for name in ("lexiconp.txt", "lexicon.txt")),
)
_LANGUAGE_MODELS = ("lm.arpa", "lm.arpa.gz", "local/lm.arpa", "local/lm.arpa.gz")


@dataclass(frozen=True)
class Corpus:
    sets: dict[str, list[Path]]  # "train", then "dev" and the test sets if there are any -> their parts
    lexicon: Path | None
    lm: Path | None
    questions: Path | None
    stress: Path | None

    def files(self) -> dict[str, Path | None]:
        return {"lexicon": self.lexicon, "lm": self.lm, "questions": self.questions, "stress": self.stress}


def find_corpus(folder: Path, train: Sequence[str] = (), dev: str = "", tests: Sequence[str] = ()) -> Corpus:
    """What the folder holds. The other arguments name its sets, where their own names do not tell."""
    given = Path(os.path.abspath(folder))
    if not given.is_dir():
        raise AsrtieError(f"{folder}: no such folder. Give the folder that holds the corpus.")
    root = _root(given)
    found = _named_sets(root)
    available = {path.name: path for path in subfolders(root)} | found
    named = [name for name in (*train, dev, *tests) if name]
    for name in named:
        if name not in available:
            raise UsageError(f"{root}: there is no set named {name!r}. {choices(name, available)}")
        if named.count(name) > 1:
            raise UsageError(f"The set {name!r} is named twice. Each set can have only one use.")
    rest = [name for name in found if name not in named]
    train = train or _training_names(rest)
    if not train and (found or named):
        raise AsrtieError(
            f"{root}: which of {', '.join(available)} is for training? Name it with --set data.train=NAME."
        )
    rest = [name for name in rest if name not in train and name != "validated" and not _TRAIN.fullmatch(name)]
    dev = dev or next(filter(_DEV.fullmatch, rest), "")
    sets = {"train": [available[name] for name in train] or [root]}
    sets |= {"dev": [available[dev]]} if dev else {}
    for name in tests or [name for name in rest if name != dev and not _untranscribed(found[name])]:
        sets[f"{name}-test" if name in ("train", "dev") else as_id(name)] = [available[name]]
    lexicon, lm = _first(_LEXICONS, given, root), _first(_LANGUAGE_MODELS, given, root)
    questions = _first(["extra_questions.txt"], lexicon.parent if lexicon else root)
    return Corpus(sets, lexicon, lm, questions, _first(["stress.txt", "stress.scm"], given, root))


def _untranscribed(part: Path) -> bool:
    """A Kaldi tree may hold speech that is only there to be transcribed, which cannot be scored."""
    return is_data_directory(part) and not (part / "text").exists() and not _TEST.fullmatch(part.name)


def _root(folder: Path) -> Path:
    """Looks inside a Kaldi recipe's data/, and inside the wrapping that an archive unpacks to."""
    if is_data_directory(folder) or _named_sets(folder):
        return folder
    if (folder / "data").is_dir() and _named_sets(folder / "data"):
        return folder / "data"
    inner = folder
    for _ in range(2):
        if len(children := subfolders(inner)) != 1 or any(bundle.audio for bundle in bundles_in(str(inner))):
            break
        if _named_sets(inner := children[0]):
            return inner
    return folder


def _named_sets(root: Path) -> dict[str, Path]:
    """The sets in a folder of sets. Nothing, if the folder is itself one set."""
    if is_data_directory(root):
        return {}
    if tables := common_voice.tables(root):
        return tables
    children = subfolders(root)
    divided = any(_TRAIN.fullmatch(child.name) for child in children)
    return {
        child.name: child
        for child in children
        if is_data_directory(child)
        or (divided and any(r.fullmatch(child.name) for r in (_TRAIN, _DEV, _TEST)))
    }


def _training_names(names: list[str]) -> list[str]:
    if "train" in names:
        return ["train"]
    unmarked = [name for name in names if not _DEV.fullmatch(name) and not _TEST.fullmatch(name)]
    return list(filter(_TRAIN.fullmatch, names)) or (unmarked if len(unmarked) == 1 else [])


def _first(patterns: Sequence[str], *folders: Path) -> Path | None:
    matches = (path for folder in folders for pattern in patterns for path in sorted(folder.glob(pattern)))
    return next(matches, None)


def read_set(path: Path, reading: Reading = PLAINLY) -> UtteranceSet:
    """All the utterances at a path, in any layout: one audio file, one set, or a corpus's sets together."""
    if os.path.isfile(path) and path.suffix.lower() != ".tsv":
        return read_files([path], reading)
    found = survey([path], reading)
    raise_faults(found.faults + absent_tiers(reading.tiers, found.tiers))
    return found


def survey(parts: Sequence[Path], reading: Reading) -> UtteranceSet:
    """What can be read of the parts of a set. The faults that would stop `read_set` are only noted."""
    return merge({part.name: _survey(part, reading) for part in parts})


def _survey(path: Path, reading: Reading) -> UtteranceSet:
    if not os.path.exists(path):
        raise AsrtieError(f"{path}: no such file or folder. Check the path.")
    if not path.is_dir():
        return common_voice.read_common_voice(path)
    if is_data_directory(path):
        return read_data_directory(path, reading.allow_pipes)
    parts = list(_named_sets(_root(path)).values())
    if any(part.is_file() or is_data_directory(part) for part in parts):
        return survey(parts, reading)
    return read_folder(path, reading)


def merge(parts: dict[str, UtteranceSet]) -> UtteranceSet:
    """Named sets as one. An utterance in two of them counts once; ids that clash get their set's name."""
    if len(parts) == 1:
        return next(iter(parts.values()))
    merged = UtteranceSet()
    spans: dict[str, tuple[str, float, float | None]] = {}
    audio: dict[str, str] = {}
    for name, part in parts.items():
        new = [u for u in part.utterances if spans.get(u.id) != (u.audio, u.start, u.end)]
        clash = any(u.id in spans or audio.get(u.recording, u.audio) != u.audio for u in new)
        prefix = f"{as_id(name)}/" if clash else ""
        for utterance in new:
            utterance = replace(utterance, id=prefix + utterance.id, recording=prefix + utterance.recording)
            merged.utterances.append(utterance)
            spans[utterance.id] = utterance.audio, utterance.start, utterance.end
            audio[utterance.recording] = utterance.audio
        merged.sources += part.sources
        merged.faults += part.faults
        merged.tiers |= part.tiers
        merged.features |= {prefix + id: entry for id, entry in part.features.items()}
        merged.annotations |= {prefix + id: path for id, path in part.annotations.items()}
        merged.recording_names |= {prefix + id: prefix + text for id, text in part.recording_names.items()}
        merged.labels |= {prefix + id: spans for id, spans in part.labels.items()}
        merged.speaker_names |= part.speaker_names
    merged.utterances.sort(key=lambda utterance: utterance.id)
    return merged
