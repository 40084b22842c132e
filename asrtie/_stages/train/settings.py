"""The settings of a train stage: a class for each concern. A recipe sets them all in one table."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path
from typing import Annotated, Literal

from asrtie._experiment import SYSTEM, Link
from asrtie._forced_alignment.alignment import BEAMS
from asrtie._model.emissions.settings import EmissionSettings
from asrtie._settings import Bundled, Range, Settings
from asrtie._stages._system import SpeechSettings

Iterations = tuple[int, ...]
Probability = Annotated[float, Range(0, 1)]
TopologyFile = Annotated[Path | None, Bundled("topologies")]


@dataclass(frozen=True)
class StartSettings(SpeechSettings):
    """The first alignment. With neither `start` nor `labels`, training starts flat."""

    start: Annotated[str, Link(SYSTEM, optional=True)] = ""
    """An earlier system. Its units, transforms and pronunciation probabilities carry over."""

    labels: Annotated[str, Link("data", optional=True)] = ""
    """A data stage whose training set has time-marked units."""

    pronunciations: bool = False
    """Learn the probabilities of pronunciations and pauses from `start`."""

    sift: bool = False
    """With no `start`: leave out utterances whose transcripts are wrong, and cut long recordings into
    excerpts. Systems that start from this one learn from the same speech."""

    taps: bool = False
    """If many utterances start or end with a faint sound, such as a tap, start flat with it as silence."""


@dataclass(frozen=True)
class UnitSettings(Settings):
    """The paths through each unit."""

    topology: TopologyFile = None
    """Of speech. Empty for that of `start`, or else "three-state"."""

    pause_topology: TopologyFile = None
    """Of pauses and noises. Empty for that of `start`, or else "silence"."""

    allophones: Annotated[str, Link("allophones", optional=True)] = ""
    """An allophones stage: its models, in place of `topology` and `tree`."""


@dataclass(frozen=True)
class TyingSettings(Settings):
    """Which states share a density. With no tree, those of `start` do, or else there are monophones."""

    tree: Annotated[str, Link("tree", optional=True)] = ""
    """A tree or triphones stage."""

    regrow: bool = False
    """Grow that tree again, on this system's features and first alignment."""

    rare: Annotated[int, Range(0)] = 0
    """A unit said fewer times shares the models of its nearest common one."""


@dataclass(frozen=True)
class ScheduleSettings(Settings):
    """The passes over the speech."""

    iterations: Annotated[int, Range(1)] = 14
    """Each re-estimates the model."""

    realign: Iterations = (3, 6, 10, 14)
    """The iterations that align first."""

    grow_until: Annotated[int, Range(1)] = 7
    """The last iteration after which the model grows."""

    minutes: Annotated[float, Range(0)] = 0.0
    """Train on so much speech, from all over the set; 0 for all of it."""

    beams: tuple[Annotated[float, Range(above=0)], ...] = BEAMS
    """For aligning. Each is tried if the one before finds no path."""

    def conflicts(self) -> Iterator[str]:
        if not self.beams:
            yield "beams must list at least one beam."


@dataclass(frozen=True)
class PauseSettings(Settings):
    separate: bool = False
    """The pauses before and after the words have units of their own."""

    edges: Probability = 0.5
    """The probability of each of those."""

    between: Probability = 0.5
    """And of a pause between words."""

    merge: bool = False
    """With no pause, equal units on both sides of a word boundary are one."""

    gaps: Literal["free", "detect", "keep"] = "free"
    """Pauses in training: found by aligning, detected by energy, or kept from `start`."""


@dataclass(frozen=True)
class LdaSettings(Settings):
    dim: Annotated[int, Range(0)] = 0
    """Project spliced frames to so many dimensions; 0 for no LDA."""

    context: Annotated[int, Range(0, 50)] = 3
    """Frames to splice on each side."""

    mllt: Iterations = ()
    """The iterations that first improve the MLLT rotation."""


@dataclass(frozen=True)
class AdaptationSettings(Settings):
    iterations: Iterations = ()
    """Those that first improve each speaker's fMLLR transform; none for no adaptation."""


@dataclass(frozen=True)
class TrainSettings(ScheduleSettings, TyingSettings, UnitSettings, StartSettings):
    """Trains one system."""

    emissions: EmissionSettings = field(default_factory=EmissionSettings)
    """The densities of the states."""

    pauses: PauseSettings = field(default_factory=PauseSettings)
    """With the first four at their defaults, the pauses of `start` carry over."""

    lda: LdaSettings = field(default_factory=LdaSettings)
    """A projection of the features, for all speakers."""

    adaptation: AdaptationSettings = field(default_factory=AdaptationSettings)
    """Speaker-adaptive training (SAT)."""

    def conflicts(self) -> Iterator[str]:
        if self.allophones and (self.tree or self.topology):
            yield "allophones takes the place of tree and topology. Unset them."
        needs_start = {
            "tree": self.tree,
            "lda.dim": self.lda.dim,
            "pronunciations": self.pronunciations,
            "pauses.gaps": self.pauses.gaps == "keep",
            "adaptation.iterations": self.adaptation.iterations,
        }
        for key, value in needs_start.items():
            if value and not self.start:
                yield f"{key} needs an alignment: set start to an earlier system."
