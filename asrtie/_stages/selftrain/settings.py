"""The settings of a selftrain stage."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Annotated

from asrtie._experiment import Link
from asrtie._settings import Range
from asrtie._stages._links import FeaturesStage, SystemStage
from asrtie._stages._system import SpeechSettings


@dataclass(frozen=True)
class SelftrainSettings(SpeechSettings):
    """Learns from untranscribed speech, while dev rewards it. `--untranscribed` adds this stage."""

    start: SystemStage = "net"
    """The first teacher. `--untranscribed` takes the last system, with its links."""

    inputs: Annotated[str, Link("encode", optional=True)] = ""
    """Those of `start`, if it has an encoder."""

    tree: Annotated[str, Link("tree", optional=True)] = ""
    """A tree to grow again on all the speech; empty keeps the tying of `start`."""

    more_features: FeaturesStage = "untranscribed-features"
    """The untranscribed speech, made as `features` is."""

    more_inputs: Annotated[str, Link("encode", optional=True)] = ""
    """The same for `inputs`."""

    rounds: Annotated[int, Range(1, 100)] = 6
    """At most."""

    keep: Annotated[float, Range(0.1, 1)] = 0.9
    """A guessed word is kept if it fits its sound as well as this share of the guesses on dev do."""

    def conflicts(self) -> Iterator[str]:
        if bool(self.inputs) != bool(self.more_inputs):
            yield "inputs and more_inputs go together. Set both, or neither."
