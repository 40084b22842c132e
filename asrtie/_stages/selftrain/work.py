"""The steps of a round. Each round leaves a system's folder, from which the next takes its teacher."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np

from asrtie._decoding.recogniser import Recogniser
from asrtie._errors import AsrtieError, UsageError
from asrtie._experiment import Context
from asrtie._features import FeatureSet
from asrtie._features.gathered import gathered
from asrtie._features.transform import Pipeline
from asrtie._forced_alignment.alignment import Alignment
from asrtie._forced_alignment.speech import Speech
from asrtie._language import LangDir
from asrtie._language.pieces import Heard
from asrtie._model.emissions.continuous import Continuous
from asrtie._model.emissions.settings import EmissionSettings
from asrtie._model.front_ends import open_features
from asrtie._model.system import Acoustics, System
from asrtie._scoring import read_transcripts, write_transcripts
from asrtie._self_training import rounds, trust
from asrtie._self_training.guesses import Guesses
from asrtie._self_training.judge import Judge
from asrtie._self_training.rounds import Round
from asrtie._self_training.student import Student, realigned_by_network
from asrtie._self_training.text import GUESSED, with_guessed_text
from asrtie._stages import _sifted_sets, _system, net
from asrtie._stages.selftrain.settings import SelftrainSettings
from asrtie._stages.tree import load_tree
from asrtie._stages.untranscribed import SET
from asrtie._training import trainer

_HEARD = "dev.txt"


class Work:
    def __init__(self, ctx: Context[SelftrainSettings]) -> None:
        self._ctx, self._lang = ctx, LangDir(ctx.folder("lang"))
        self._start, self._speech = net.start_speech(ctx)
        if not isinstance(self._start.acoustics.emissions, Continuous):
            raise UsageError(f"{ctx.name}.start must be a system with continuous emissions in one stream.")
        if not (ctx.folder("features") / "dev").is_dir():
            raise AsrtieError(
                "Learning from untranscribed speech needs a dev set to judge it, and there is none. "
                "Add transcribed utterances of under 40 s, and leave data.hold_out and data.borrow_dev unset."
            )
        self._whole = self._opened("features", "inputs", "train")
        self._train = replace(self._whole, features=self._speech.pipeline.features)  # with any excerpts
        self._more, self._judge = self._opened("more_features", "more_inputs", SET), self._dev()
        self.minutes = self._minutes(self._more.features.lengths)

    def folder(self, number: int) -> Path:
        return self._ctx.out / "rounds" / str(number)

    def first_round(self) -> Round:
        speech = self._speech.with_inputs(self._train.inputs)
        acoustics = self._start.acoustics
        return self._judged([], acoustics, realigned_by_network(acoustics, speech, self._ctx.executor), 0, 0)

    def guesses(self, number: int) -> Guesses:
        progress = partial(self._ctx.progress, what=f"round {number}, transcribing")
        pipeline = gathered((self._more, self._places(number)))
        return Guesses.made(self._recogniser(number - 1), pipeline, self._ctx.executor, progress)

    def next_round(self, history: list[Round], guesses: Guesses) -> Round:
        ctx, number = self._ctx, len(history)
        teacher, places = self._recogniser(number - 1), self._places(number)
        kept, alignment = trust.trusted(guesses, self._more.speakers[places], trust.Usual(*history[-1].usual))
        minutes = self._minutes(self._more.features.lengths[places])
        if not len(kept):
            ctx.say(f"Round {number}: kept none of {minutes:.1f} min")
            return history[-1]._replace(minutes=minutes, kept_minutes=0, harmful=True)
        student = Student(
            teacher.model.acoustics,
            load_tree(ctx.folder("tree"))[1] if ctx.settings.tree else None,
            ctx.seed,
            ctx.executor,
            lambda items, total, what: ctx.progress(items, total, f"round {number}, {what}"),
        )
        texts = [guesses.texts[place] for place in kept]
        speech = self._joined(number - 1, teacher, places[kept], texts, alignment)
        acoustics, transcribed = student.trained(speech, len(self._speech.utterances))
        self.folder(number).mkdir(exist_ok=True)
        ids = [self._more.features.ids[place] for place in places[kept]]
        write_transcripts(
            self.folder(number) / GUESSED, dict(zip(ids, map(teacher.written, texts), strict=True))
        )
        learned = self._minutes(alignment.segments["frames"][alignment.segments["unit"] >= 0])
        return self._judged(history, acoustics, transcribed, minutes, learned)

    def with_text(self, number: int, without: Round) -> System | None:
        """That round's system with a language model that has learned its guesses, if dev gains by that."""
        plain = self._recogniser(number)
        if not (number and plain.spells) or plain.phones:
            return None
        model = with_guessed_text(plain.model, self.folder(number), self._lang)
        assert model.lm
        weights, heard = self._judge.tuned(Recogniser(model, model.lm))
        return replace(model, weights=weights) if self._judge.cost(plain, heard) < without.cost else None

    def _opened(self, features: str, inputs: str, name: str) -> Pipeline:
        ctx, encoder = self._ctx, self._start.acoustics.network_front_end
        found = FeatureSet(ctx.folder(features) / name)
        if found.front_end != self._start.front_end:
            raise UsageError(f"{ctx.name}.{features} must be made as those of {ctx.settings.start} were.")
        return Pipeline(found, inputs=open_features(ctx.folder(inputs) / name, encoder) if encoder else None)

    def _dev(self) -> Judge:
        """Long recordings are in excerpts, and wrong transcripts have no say."""
        ctx, lang, start = self._ctx, self._lang, self._start
        whole, references = (
            self._opened("features", "inputs", "dev"),
            read_transcripts(lang.references("dev")),
        )
        parts = _sifted_sets.in_parts(
            whole, references, _sifted_sets.sifted_dev(ctx, start, lang), start, lang, True
        )
        said = {number: words for number, words in enumerate(parts.references) if words is not None}
        pipeline = gathered((parts.pipeline, np.array(list(said), np.int64)))
        return Judge(
            pipeline, dict(zip(pipeline.features.ids, said.values(), strict=True)), lang.unit, ctx.executor
        )

    def _minutes(self, lengths: np.ndarray) -> float:
        return round(float(lengths.sum()) * self._start.front_end.shift / 60, 2)

    def _places(self, number: int) -> np.ndarray:
        seconds = self._more.features.lengths * self._start.front_end.shift
        return rounds.chosen(seconds, 60 * self._minutes(self._speech.lengths), number, self._ctx.seed)

    def _recogniser(self, number: int) -> Recogniser:
        return self._hearing(System.load(self.folder(number) / _system.MODEL))

    def _hearing(self, model: System) -> Recogniser:
        lang = self._lang
        model = replace(model, language=model.language.updated(lang.added), lm=lang.lm)
        return Recogniser(model, lang.phone_lm if lang.in_phones else lang.lm, phones=lang.in_phones)

    def _joined(
        self,
        number: int,
        teacher: Recogniser,
        places: np.ndarray,
        texts: Sequence[Sequence[Heard]],
        alignment: Alignment,
    ) -> Speech:
        """The transcribed speech as that round aligned it, and then the guessed."""
        features, words = self._whole.features, self._lang.words("train")
        own = _system.stored_speech(self.folder(number), teacher.model, features, words)
        said, count = (
            [list(map(Heard, text)) for text in own.transcripts.texts()],
            len(self._train.features.ids),
        )
        return Speech(
            gathered((self._train, np.arange(count)), (self._more, places)),
            np.concatenate([own.utterances, count + np.arange(len(places))]),
            replace(teacher, phones=False).transcripts([*said, *texts]),
            Alignment.joined([own.alignment, alignment]),
        )

    def _judged(
        self, history: list[Round], acoustics: Acoustics, seen: Speech, minutes: float, kept: float
    ) -> Round:
        """Tunes a round's system on dev, and fills its folder. `seen` is the transcribed speech."""
        ctx, judge, number = self._ctx, self._judge, len(history)
        before = self._recogniser(number - 1).weights if history else None
        judged = acoustics
        if not history and self._lang.borrowed:  # these Gaussians have learned dev, as no student's have
            judged = trainer.refitted(acoustics, [self._speech], EmissionSettings(), ctx.executor)
        recogniser = self._hearing(replace(self._start, acoustics=judged, weights=before))
        weights, heard = judge.tuned(recogniser)
        model = replace(self._start, acoustics=acoustics, weights=weights)
        usual = trust.usual_on(
            Guesses.made(self._hearing(replace(model, acoustics=judged)), judge.pipeline, ctx.executor),
            ctx.settings.keep,
        )

        transforms = seen.pipeline.adaptations  # those of the transcribed speakers come first
        own = None if transforms is None else transforms[: self._train.speakers.max() + 1]
        self.folder(number).mkdir(parents=True, exist_ok=True)
        _system.save_system(
            self.folder(number), model, replace(seen, pipeline=replace(self._train, adaptations=own))
        )
        write_transcripts(self.folder(number) / _HEARD, heard)

        best = read_transcripts(self.folder(rounds.best(history)) / _HEARD) if history else heard
        rate, letters = (round(judge.score(heard, unit).rate, 2) for unit in (judge.unit, "character"))
        about = f"Round {number}: kept {kept:.1f} of {minutes:.1f} min" if history else "At the start"
        ctx.say(f"{about}; dev has {rate:.1f}% {judge.unit} errors, and {letters:.2f}% of characters")
        harmful = judge.prefers(recogniser, best, heard)
        return Round(minutes, kept, rate, letters, judge.cost(recogniser, heard), harmful, usual)
