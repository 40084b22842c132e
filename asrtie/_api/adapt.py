"""Continuing from a stored model."""

import os
import shutil
from collections.abc import Iterable, Mapping
from functools import partial
from pathlib import Path
from typing import Any, TextIO

from asrtie._adapting.words import why_new
from asrtie._aligning.folder import OutputFolder
from asrtie._api.errors import os_errors
from asrtie._api.paths import PathLike, paths_of
from asrtie._corpus import Reading, find_corpus, read_set, screen
from asrtie._corpus.samples import check_rate
from asrtie._errors import UsageError
from asrtie._executor import Threads
from asrtie._experiment import run_recipe
from asrtie._experiment.console import Console
from asrtie._language.rules import read_rules
from asrtie._model.system import MODEL, System
from asrtie._plugins import supplying
from asrtie._resources import RECIPES

_EXPERIMENT = "adaptation"
_OF_A_LANGUAGE = ("lang.language", "lang.units", "lang.stress", "lang.rules", "lang.graphemes", "map.file")


@os_errors()
def adapt(
    model: PathLike,
    corpus: PathLike,
    out: PathLike,
    *,
    lexicon: PathLike | None = None,
    text: PathLike | Iterable[PathLike] = (),
    new_language: bool | None = None,
    unit_map: PathLike | None = None,
    settings: Mapping[str, object] | None = None,
    jobs: int | None = None,
    plugins: Iterable[PathLike] = (),
    allow_pipes: bool = False,
    allow_upsampling: bool = False,
    progress: TextIO | None = None,
) -> Path:
    """Continue from the stored `model` on all of `corpus`, and return the path of model.npz in `out`.

    `lexicon` is a file of pronunciations, and `text` is plain text for the language model. Unless
    `new_language` says so, the corpus's words and units show whether it is in the model's language.
    `unit_map` is a file that maps a new language's units. The other arguments are as for `run` and `Model`.
    """
    files = {"lang.lexicon": lexicon, "map.file": unit_map}
    chosen: dict[str, Any] = {key: Path(file) if file else "" for key, file in files.items()}
    chosen |= {"lang.text": paths_of(text), **(settings or {})}
    with supplying(paths_of(plugins)):
        job = Adaptation(Path(model), Path(corpus), Path(out), chosen, allow_pipes, allow_upsampling)
        with OutputFolder(Path(out)) as folder:
            return folder.write(MODEL, partial(shutil.copyfile, job.run(new_language, jobs, progress)))


class Adaptation:
    """Runs the recipe `adapt` or `adapt/language`, within the output folder."""

    def __init__(
        self, path: Path, corpus: Path, out: Path, settings: dict[str, Any], allow_pipes: bool, upsample: bool
    ) -> None:
        self.model, self.corpus, self.exp = System.load(path), corpus, out / _EXPERIMENT
        if (out / MODEL).exists() and os.path.samefile(path, out / MODEL):
            raise UsageError(f"{path} would be replaced by the adapted model. Choose another output folder.")
        self.speech = read_set(corpus, _reading(settings, allow_pipes))
        self._settings: dict[str, Any] = {"stored.model": path, "data.hold_out": False} | settings
        self._allow_pipes, self._upsample = allow_pipes, upsample

    def run(self, new_language: bool | None, jobs: int | None, progress: TextIO | None) -> Path:
        """The adapted model's file, within the experiment."""
        self._check_rate(jobs)
        if new_language is None and (reason := self._why_new()):
            new_language = True
            Console(progress).say(f"{reason} So it is taken for a new language. If not, use --same-language.")
        if new_language:
            system = "net" if self.model.acoustics.network else "sat"
            settings = {"systems": system, "data.borrow_dev": True} | self._settings
            if not str(settings["systems"]).isidentifier():
                raise UsageError("--set systems: name one system, as in --set systems=sat.")
            recipe, last, folder = "adapt/language", "decode", Path("decode", str(settings["systems"]))
        elif keys := self._of_another_language():
            raise UsageError(f"{keys[0]} is for a new language. Leave out either it or --same-language.")
        else:
            settings = {key: value for key, value in self._settings.items() if key not in _OF_A_LANGUAGE}
            recipe, last, folder = "adapt", "adapt", Path("adapt")
        run_recipe(
            RECIPES / recipe,
            self.corpus,
            self.exp,
            settings=settings,
            stop_stage=last,
            jobs=jobs,
            allow_pipes=self._allow_pipes,
            progress=progress,
        )
        return self.exp / folder / MODEL

    def _check_rate(self, jobs: int | None) -> None:
        if not (self._upsample or self.model.front_end.engine == "archive"):
            rates = screen(self.speech.utterances, Threads(jobs), self._allow_pipes).rates()
            wanted = self.model.front_end.rate
            check_rate(str(self.corpus), max(rates, key=rates.__getitem__, default=wanted), wanted)

    def _of_another_language(self) -> list[str]:
        """The settings that say how to pronounce words, and otherwise than the model does."""
        spelling = self.model.language.spelling
        own = {"lang.language": spelling.language, "lang.units": spelling.units}
        given = {key: value for key in _OF_A_LANGUAGE if (value := self._settings.get(key))}
        if "lang.rules" in given and spelling.rules:
            same = read_rules(Path(given["lang.rules"])).to_json() == spelling.rules.to_json()
            own["lang.rules"] = given["lang.rules"] if same else ""
        return [key for key, value in given.items() if value != own.get(key)]

    def _why_new(self) -> str:
        if keys := self._of_another_language():
            return f"The corpus has its own {keys[0]}."
        given = self._settings.get("lang.lexicon")
        lexicon = Path(given) if given else find_corpus(self.corpus).lexicon
        return why_new(self.model.language, [u.text or "" for u in self.speech.utterances], lexicon)


def _reading(settings: Mapping[str, Any], allow_pipes: bool) -> Reading:
    tiers, suffix, speaker = (settings.get(f"data.{key}") or "" for key in ("tiers", "suffix", "speaker"))
    names = tiers.split(",") if isinstance(tiers, str) else tiers
    return Reading(tuple(filter(None, names)), allow_pipes, suffix, str(speaker))
