"""What align, adapt, train and transcribe share: utterances go in, and files and a summary come out."""

import sys
from collections.abc import Callable, Iterable, Iterator
from functools import partial
from pathlib import Path

from asrtie._aligning.aligner import Outcome
from asrtie._aligning.folder import OutputFolder
from asrtie._aligning.frames import bounded
from asrtie._aligning.outputs import Outputs
from asrtie._aligning.results import Transcript
from asrtie._cli._lists import SHOWN, spilled
from asrtie._corpus import Utterance, UtteranceSet, screen
from asrtie._corpus.layout import EXPECTED
from asrtie._corpus.remarks import REMARKS
from asrtie._errors import AsrtieError
from asrtie._executor import Threads
from asrtie._experiment.console import Console
from asrtie._features.sources import Audio
from asrtie._formats.tsv import tsv


class Batch:
    def __init__(
        self, corpus: UtteranceSet, name: object, source: Audio, jobs: int | None, need_text: bool
    ) -> None:
        if not corpus.utterances:
            path = spilled(REMARKS, corpus.remarks.table()) if corpus.remarks.is_long else None
            raise AsrtieError(
                "\n".join([f"{name}: there is no speech here. {EXPECTED}", *corpus.remarks.summary(path)])
            )
        self.corpus, self.source = corpus, source
        self.executor, self.console = Threads(jobs), Console(sys.stderr)
        opening = partial(self.console.progress, what="opening audio")
        self.screened = screen(
            corpus.utterances, self.executor, source.allow_pipes, need_text, progress=opening
        )
        self.utterances = [bounded(u, self.screened.info[u.recording].duration) for u in self.screened.usable]
        self.failed = dict(self.screened.skipped)

    def results(
        self,
        outcomes: Iterable[Outcome],
        folder: OutputFolder | None,
        formats: tuple[str, ...],
        writer: Callable[..., Outputs] = Outputs,
    ) -> Iterator[tuple[Utterance, Transcript]]:
        """The outcomes that succeeded, which also go to the folder."""
        outputs = writer(folder, formats, self.corpus, self.screened) if folder else None
        for utterance, result in self.console.progress(outcomes, len(self.utterances), "utterances"):
            if isinstance(result, str):
                self.failed[utterance.id] = result
            else:
                yield utterance, result
            if outputs:
                outputs.add(utterance, None if isinstance(result, str) else result)
        if outputs:
            outputs.finish()

    def finish(self, folder: OutputFolder | None, done: str) -> None:
        """Name the failures and sum up. It is an error if nothing else is left."""
        failed = [u for u in self.corpus.utterances if u.id in self.failed]
        rows = [(u.id, u.audio, self.failed[u.id]) for u in failed]
        table = tsv([("utterance", "audio", "reason"), *rows])
        path = _kept(folder, "failed.tsv", table, bool(rows), len(rows) > SHOWN)
        if failed:
            self.console.say(f"{len(failed)} failed" + (f", all listed in {path}:" if path else ":"))
            for utterance in failed[:SHOWN]:
                self.console.say(f"  {utterance.id}: {self.failed[utterance.id]}")
        remarks = self.corpus.remarks | self.screened.remarks()
        path = _kept(folder, REMARKS, remarks.table(), bool(remarks.count), remarks.is_long)
        for message in remarks.summary(path):
            self.console.say(message)
        if folder and (aside := folder.moved_aside):
            self.console.say(
                f"Files that asrtie did not write, or that were edited since, were left alone. "
                f"So {len(aside)} of the outputs went elsewhere, as in {aside[0]}."
            )
        if not (succeeded := [u for u in self.utterances if u.id not in self.failed]):
            raise AsrtieError("Every utterance failed, for the reasons above.")
        self.console.say(
            f"{done} {self.screened.describe(succeeded)}" + (f", in {folder.path}." if folder else ".")
        )


def _kept(folder: OutputFolder | None, name: str, text: str, needed: bool, long: bool) -> Path | None:
    if folder:
        return listing(folder, name, text, needed)
    return spilled(name, text) if long else None


def listing(folder: OutputFolder, name: str, text: str, needed: bool) -> Path | None:
    """Write a list if it has any items, and else take away that of an earlier run."""
    if needed:
        return folder.write_text(name, text)
    folder.remove(name)
    return None
