"""The state from which a killed stage goes on: one file, replaced at each save."""

from collections.abc import Callable, Mapping
from concurrent.futures import Future, ThreadPoolExecutor
from pathlib import Path

import numpy as np

from asrtie._errors import AsrtieError
from asrtie._formats.arrays import load_arrays, pack_json, save_arrays, unpack_json

VERSION = 1
_HEADER = "__checkpoint__"


class Checkpoint:
    """It also carries the utterances skipped so far, which a resumed stage may not meet again."""

    def __init__(
        self, path: Path, owner: str, skipped: dict[tuple[str, str], str], say: Callable[[str], None]
    ) -> None:
        self._path = path
        self._owner = owner  # the digest of the stage's fingerprint
        self._skipped = skipped
        self._say = say
        self._writer = ThreadPoolExecutor(1, thread_name_prefix="asrtie-checkpoint")
        self._writing: Future[None] | None = None

    def save(self, arrays: Mapping[str, np.ndarray]) -> None:
        """The file is written while the stage goes on, so the arrays must not be changed in place."""
        self.wait()
        header = pack_json([self._owner, [[*key, reason] for key, reason in self._skipped.items()]])
        members = {**arrays, _HEADER: header}
        self._writing = self._writer.submit(save_arrays, self._path, members, "checkpoint", VERSION)

    def close(self) -> None:
        with self._writer:
            self.wait()

    def wait(self) -> None:
        """Wait for the last save, and raise its error."""
        writing, self._writing = self._writing, None
        if writing:
            writing.result()

    def load(self) -> dict[str, np.ndarray] | None:
        """What was saved last, or None if the stage must start from its beginning."""
        if not self._path.exists():
            return None
        try:
            arrays = load_arrays(self._path, "checkpoint", VERSION)
            owner, skipped = unpack_json(arrays.pop(_HEADER))
        except (AsrtieError, KeyError, TypeError, ValueError):
            owner = None
        if owner != self._owner:
            self._say(f"The checkpoint {self._path} is cut off or was edited, so this stage starts again.")
            self._path.unlink()
            return None
        self._skipped.update({(set_name, utterance): reason for set_name, utterance, reason in skipped})
        self._say("Resuming from the checkpoint.")
        return arrays
