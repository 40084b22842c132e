"""Tells the layouts apart, and finds a corpus's sets, lexicon and language model.

A set is a Kaldi data directory, a manifest or a folder of audio. A corpus is one file, one set, or a
folder of sets whose names tell their use: train, train-clean-100, dev_other, eval92.
"""

import os
import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path

from asrtie._corpus import manifest
from asrtie._corpus.files import TRANSCRIPT_SUFFIXES, bundles_in, is_table, subfolders
from asrtie._corpus.folder import read_files, read_folder
from asrtie._corpus.kaldi import is_data_directory, read_data_directory
from asrtie._corpus.reading import PLAINLY, Reading
from asrtie._corpus.speakers import name_speakers
from asrtie._corpus.tiers import absent_tiers
from asrtie._corpus.unused import account
from asrtie._corpus.utterance import UtteranceSet, as_id
from asrtie._errors import AsrtieError, UsageError, choices, raise_faults
from asrtie._formats.audio import SUFFIXES

EXPECTED = (
    "Give audio files with transcripts of the same names (.txt, .lab, .TextGrid, .eaf, .cha, .srt, .vtt), "
    "or with a metadata.csv that lists them, or Kaldi data directories."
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
    if given.is_file() and (is_table(given.name) or given.suffix.lower() in SUFFIXES + TRANSCRIPT_SUFFIXES):
        return Corpus({"train": [given]}, None, None, None, None)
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
    rest = [name for name in rest if name not in train and not _is_spare(name, found[name])]
    dev = dev or next(filter(_DEV.fullmatch, rest), "")
    sets = {"train": [available[name] for name in train] or [root]}
    sets |= {"dev": [available[dev]]} if dev else {}
    for name in tests or [name for name in rest if name != dev and not _untranscribed(found[name])]:
        sets[f"{name}-test" if name in ("train", "dev") else as_id(name)] = [available[name]]
    lexicon, lm = _first(_LEXICONS, given, root), _first(_LANGUAGE_MODELS, given, root)
    questions = _first(["extra_questions.txt"], lexicon.parent if lexicon else root)
    return Corpus(sets, lexicon, lm, questions, _first(["stress.txt", "stress.scm"], given, root))


def _is_spare(name: str, part: Path) -> bool:
    """Such a set may overlap the training set, so is not for testing."""
    is_held_out = _DEV.fullmatch(name) or _TEST.fullmatch(name)
    return (
        bool(_TRAIN.fullmatch(name))
        or name == "validated"
        or (manifest.is_manifest(part) and not is_held_out)
    )


def _untranscribed(part: Path) -> bool:
    """A Kaldi tree may hold speech that is only there to be transcribed, which cannot be scored."""
    return is_data_directory(part) and not (part / "text").exists() and not _TEST.fullmatch(part.name)


def _root(folder: Path) -> Path:
    """Looks inside a Kaldi recipe's data/, an archive's wrapping, and a repository's one folder of sets."""
    if is_data_directory(folder) or _named_sets(folder):
        return folder
    if (folder / "data").is_dir() and _named_sets(folder / "data"):
        return folder / "data"
    inner = folder
    for _ in range(2):
        children = subfolders(inner)
        divided = [child for child in children if _named_sets(child)]
        if _holds_audio(inner) or any(
            _holds_audio(child) for child in children if divided and child not in divided
        ):
            break
        if len(divided) == 1:
            return divided[0]
        if len(children) != 1:
            break
        inner = children[0]
    return folder


def _holds_audio(folder: Path) -> bool:
    return any(bundle.audio for bundle in bundles_in(str(folder)))


def _named_sets(root: Path) -> dict[str, Path]:
    """The sets in a folder of sets. Nothing, if the folder is itself one set."""
    if is_data_directory(root):
        return {}
    if tables := manifest.tables(root):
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
    if os.path.isfile(path) and not is_table(path.name):
        return read_files([path], reading)
    found = survey([path], reading)
    raise_faults(found.faults + absent_tiers(reading.tiers, found.tiers))
    found.remarks = account(path, [found], reading)
    return found


def survey(parts: Sequence[Path], reading: Reading) -> UtteranceSet:
    """What can be read of the parts of a set. The faults that would stop `read_set` are only noted."""
    found = merge({part.name: _survey(part, reading) for part in parts})
    name_speakers(found, reading.speaker)
    return found


def _survey(path: Path, reading: Reading) -> UtteranceSet:
    if manifest.is_manifest(path):
        return manifest.read_manifest(path, reading)
    if os.path.isfile(path):
        return read_files([path], reading)
    if not os.path.isdir(path):
        raise AsrtieError(f"{path}: no such file or folder. Check the path.")
    if is_data_directory(path):
        return read_data_directory(path, reading.allow_pipes)
    parts = list(_named_sets(_root(path)).values())
    if any(manifest.is_manifest(part) or is_data_directory(part) for part in parts):
        return merge({part.name: _survey(part, reading) for part in parts})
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
        merged.remarks |= part.remarks
        merged.tiers |= part.tiers
        merged.features |= {prefix + id: entry for id, entry in part.features.items()}
        merged.annotations |= {prefix + id: path for id, path in part.annotations.items()}
        merged.recording_names |= {prefix + id: prefix + text for id, text in part.recording_names.items()}
        merged.labels |= {prefix + id: spans for id, spans in part.labels.items()}
        merged.speaker_names |= part.speaker_names
    merged.utterances.sort(key=lambda utterance: utterance.id)
    return merged
