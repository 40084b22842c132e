"""Running an experiment: each step in turn is found current, taken from another experiment, or made."""

import json
import os
import shutil
from contextlib import closing, suppress
from dataclasses import replace
from pathlib import Path
from typing import Any

from threadpoolctl import threadpool_limits

from asrtie._corpus import audio_info
from asrtie._errors import NO_ROOM, AsrtieError, Unusable, UsageError
from asrtie._experiment import record
from asrtie._experiment.checkpoint import Checkpoint
from asrtie._experiment.context import Context
from asrtie._experiment.experiment import Experiment
from asrtie._experiment.folder import LOGS, RESULTS, SKIPPED
from asrtie._experiment.hashes import walk
from asrtie._experiment.lock import locked
from asrtie._experiment.plan import Step, last_system_first
from asrtie._experiment.record import Fingerprint, Record
from asrtie._experiment.results import rows_of
from asrtie._experiment.skipped import Skipped
from asrtie._experiment.usage import measured
from asrtie._experiment.watch import Watch, unsettled
from asrtie._formats.atomic import update_text
from asrtie._formats.paths import within
from asrtie._plugins import supplying


class Runner:
    def __init__(self, experiment: Experiment, donor: Path | None) -> None:
        self.experiment = experiment
        self.folder = experiment.folder
        self.say = experiment.console.say
        self.donor = donor.resolve() if donor else None
        self.skipped = Skipped(self.folder.path / SKIPPED)

    def run(self, stage: int | str | None, stop_stage: int | str | None) -> dict[str, Any]:
        """Bring the steps up to date, redoing those from `stage` on. Returns what results.json holds."""
        recipe = self.experiment.plan.recipe
        first = None if stage is None else recipe.number(stage)
        last = len(recipe.stages) if stop_stage is None else recipe.number(stop_stage)
        if first is not None and first > last:
            raise UsageError(f"--stage {stage} comes after --stop-stage {stop_stage}, so nothing would run.")
        try:
            self.folder.claim(recipe.stages)
            # More BLAS threads would fight our own, and change the order of sums.
            with locked(self.folder.private / "lock", self.folder.path), threadpool_limits(1):
                self.folder.tidy(self.say)
                with supplying(recipe.plugin_files):
                    return self._run(first, last)
        except OSError as error:
            # Some writers, NumPy's among them, report a short write with no error number.
            if error.errno not in NO_ROOM and (error.errno or shutil.disk_usage(self.folder.path).free):
                raise
            raise AsrtieError(
                f"{error.filename or self.folder.path}: the disk is full ({error.strerror or error}). "
                "Finished stages are kept. Free some space, and run the same command again."
            ) from error

    def _run(self, first: int | None, last: int) -> dict[str, Any]:
        experiment = self.experiment
        steps = experiment.plan.steps
        earlier = [step for step in steps if step.number < (first or 0)]
        for step in earlier:
            if (state := experiment.examine(step)).word != "done":
                raise AsrtieError(
                    f"Cannot start at stage {first}: stage {step.number}, {step.name}, is {state.word}"
                    f"{state.why and f' ({state.why})'}. Use --stage {step.number}, or leave --stage out."
                )
        experiment.setup.write(self.folder.path)
        for step in earlier:
            self._count_skipped(step)
        for step in last_system_first(steps[len(earlier) :]):
            if step.number <= last:
                self._update(step, redo=first is not None)
                self._count_skipped(step)
            elif experiment.examine(step).word == "done":  # its results still stand
                self._count_skipped(step)
        self.skipped.write()
        self.folder.hashes.save()
        if summary := self.skipped.summary():
            self.say(summary)
        return self._write_results()

    def _update(self, step: Step, redo: bool) -> None:
        experiment = self.experiment
        title = f"[{step.number}] {step.name}"
        fingerprint = experiment.fingerprint(step)
        if redo:
            self.folder.drop_work(step.name)
            why = "as --stage asks"
        else:
            state = experiment.examine(step, fingerprint)
            why = state.why if state.word != "done" else self._recovered(experiment.done[step.name])
            if state.word == "done" and not why:
                self.folder.drop_work(step.name)
                self.say(f"{title}: up to date")
                return
        if (self.folder.path / RESULTS).exists():
            self._write_results()  # no row may outlive the files that it describes
        if not redo and self.donor and (done := self._borrow(step, fingerprint, self.donor)):
            self.say(f"{title}: taken from {self.donor}")
        else:
            self.say(f"{title}: running" + (f" ({why})" if why else ""))
            done = self._make_steadily(step, fingerprint)
            self.say(f"{title}: done in {done.usage['wall_s']:.1f} s")
        self.folder.publish(step.name, done, self.say)
        experiment.done[step.name] = done
        for row in rows_of(self.folder.path, step.name, done):
            self.say(f"  {row['system']} on {row['set']}: {row['error_rate']:.2f}% {row['unit']} errors")

    def _recovered(self, done: Record) -> str:
        """Why a step is stale, if a command that failed for it works now. No hash can tell that."""
        for command in done.failed_commands() if self.experiment.allow_pipes else ():
            with suppress(Unusable):
                audio_info(command, allow_pipes=True)
                return f"`{command}` failed when it ran"
        return ""

    def _make_steadily(self, step: Step, fingerprint: Fingerprint, again: bool = False) -> Record:
        """If its inputs change under it, or fail to be read, the step is made once more."""
        watch = Watch(self.experiment, step, fingerprint)
        try:
            done = self._make(step, fingerprint)
            now = self.experiment.fingerprint(step)
            watch.check_earlier_steps()
        except Exception:
            if watch.touched() or watch.edited_outputs():
                self.folder.drop_work(step.name)  # its checkpoint is no more to be trusted
            raise
        changed = watch.changed(now)
        # Files that were touched both times, yet are the same, are likely written by the step itself.
        names = sorted({*changed, *done.unread(self.folder.path), *([] if again else watch.touched())})
        if not names:
            return done
        more = f" and {len(names) - 1} more" if len(names) > 1 else ""
        cause = f"  {names[0]}{more} changed or could not be read while {step.name} ran"
        if again:
            self.say(f"{cause}, once more. The next run will redo it.")
            return replace(done, fingerprint=unsettled(fingerprint, changed))
        self.say(f"{cause}, so it starts again.")
        self.folder.drop_work(step.name)
        return self._make_steadily(step, now, again=True)

    def _make(self, step: Step, fingerprint: Fingerprint) -> Record:
        ctx, console = self.experiment.context(step), self.experiment.console
        owner = record.digest(vars(fingerprint))
        checkpoint = self.folder.work(step.name) / f"checkpoint-{owner[:16]}.npz"
        resume = checkpoint.exists()
        if not resume:
            self.folder.drop_work(step.name)
        ctx.out.mkdir(parents=True, exist_ok=True)
        ctx.earlier = [ctx.final, *([self.donor / step.name] if self.donor else [])]
        ctx.checkpoint = Checkpoint(checkpoint, owner, ctx.skipped, ctx.say)
        with console.logging_to(self.folder.path / LOGS / f"{step.name}.log", resume), measured() as usage:
            console.log(f"{fingerprint.code}, with {json.dumps(fingerprint.settings, ensure_ascii=False)}")
            try:
                with closing(ctx.checkpoint):
                    step.stage.kind.run(ctx)
            except AsrtieError as error:
                if ctx.skipped:  # they may well be the cause
                    self.skipped.add(step.name, _skipped(ctx))
                    self.skipped.write()
                    error.args = (f"{error}\nThe skipped utterances are in {self.folder.path / SKIPPED}.",)
                raise
            outputs = self.folder.hashes.below(ctx.out, set(walk(ctx.out)) - {record.FILE})
        return Record(fingerprint, outputs, _skipped(ctx), usage)

    def _borrow(self, step: Step, fingerprint: Fingerprint, donor: Path) -> Record | None:
        source, out = donor / step.name, self.folder.work(step.name) / "out"
        done = Record.read(source)
        # A borrowed step may point to files in the donor, which the donor knows by their relative paths.
        files = {within(name, donor): digest for name, digest in fingerprint.files.items()}
        if not done or self.experiment.changes(step, replace(fingerprint, files=files), done.fingerprint):
            return None
        if done.unread(donor) or self._recovered(done):
            return None
        self.folder.drop_work(step.name)
        out.mkdir(parents=True)
        for name in done.outputs.keys() & walk(source):
            (out / name).parent.mkdir(parents=True, exist_ok=True)
            try:
                # Outputs are replaced and never rewritten, so two experiments can share one copy.
                os.link(source / name, out / name, follow_symlinks=False)
            except OSError:
                shutil.copy2(source / name, out / name, follow_symlinks=False)
        whole = self.folder.hashes.below(out, walk(out)) == done.outputs
        return replace(done, fingerprint=fingerprint) if whole else None

    def _count_skipped(self, step: Step) -> None:
        if step.stage.kind_name == "data":
            self.skipped.add_corpus(self.folder.path / step.name)
        self.skipped.add(step.name, self.experiment.done[step.name].skipped)
        try:
            self.skipped.check(self.experiment.plan.recipe.settings.max_skipped)
        except AsrtieError:
            self.skipped.write()
            raise

    def _write_results(self) -> dict[str, Any]:
        results = self.experiment.results()
        update_text(self.folder.path / RESULTS, json.dumps(results, indent=1, ensure_ascii=False) + "\n")
        return results


def _skipped(ctx: Context) -> list[list[str]]:
    return [[*key, reason] for key, reason in sorted(ctx.skipped.items())]
