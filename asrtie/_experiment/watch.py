"""Whether a step's inputs held still while it ran. If not, its outputs are not those of its fingerprint."""

import os
from dataclasses import replace

from asrtie._errors import AsrtieError
from asrtie._experiment.experiment import Experiment
from asrtie._experiment.hashes import stamp
from asrtie._experiment.plan import Step
from asrtie._experiment.record import Fingerprint, file_changes

UNSETTLED = "unsettled"  # stands for a hash, and equals that of no file


class Watch:
    """Make one just before the step runs."""

    def __init__(self, experiment: Experiment, step: Step, fingerprint: Fingerprint) -> None:
        self._experiment, self._step, self._fingerprint = experiment, step, fingerprint
        folders = tuple(f"{other}/" for other in step.reads)
        self._made = {name: digest for name, digest in fingerprint.files.items() if name.startswith(folders)}
        self._stamps = self._stamped()

    def _stamped(self) -> dict[str, str]:
        # Not of earlier steps' outputs: another experiment's link to one changes its stamp.
        exp = self._experiment.folder.path
        return {name: stamp(os.path.join(exp, name)) for name in self._fingerprint.files.keys() - self._made}

    def edited_outputs(self) -> list[str]:
        """How earlier steps' outputs differ from their records, which the fingerprint takes on trust."""
        folder = self._experiment.folder
        return file_changes(self._made, folder.hashes.below(folder.path, self._made))

    def check_earlier_steps(self) -> None:
        if changes := self.edited_outputs():
            raise AsrtieError(
                f"{self._step.name} was not kept, as {changes[0]} during this run. "
                "Run the same command again, which makes both anew."
            )

    def touched(self) -> list[str]:
        """The files that were written or moved, even if they have since been put back as they were."""
        return sorted(name for name, now in self._stamped().items() if now != self._stamps[name])

    def changed(self, now: Fingerprint) -> list[str]:
        """The files and facts that differ now."""
        then = self._fingerprint
        old, new = then.files | then.facts, now.files | now.facts
        return sorted(name for name in old.keys() | new.keys() if old.get(name) != new.get(name))


def unsettled(fingerprint: Fingerprint, names: list[str]) -> Fingerprint:
    """A fingerprint that the next run finds out of date, whatever those files then hold."""
    return replace(fingerprint, files=fingerprint.files | dict.fromkeys(names, UNSETTLED))
