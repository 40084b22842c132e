"""MAP adaptation (Gauvain and Lee, 1994): the stored emissions stand in for their training data.

What the new speech says little about stays nearly as it was.
"""

from dataclasses import replace

from asrtie._executor import Executor
from asrtie._features.transform import Pipeline
from asrtie._forced_alignment import fmllr
from asrtie._forced_alignment.alignment import BEAMS
from asrtie._forced_alignment.speech import Speech, realigned
from asrtie._model.system import Acoustics
from asrtie._training import trainer


def as_seen_by(acoustics: Acoustics, speech: Speech, executor: Executor) -> Speech:
    """Projected, and adapted to each speaker if the model expects that."""
    speech = replace(speech, pipeline=Pipeline(speech.pipeline.features, acoustics.projection))
    for emissions in (acoustics.first_pass, acoustics.emissions) if acoustics.first_pass else ():
        speech = realigned(acoustics, speech, executor, scores=emissions)
        speech = replace(speech, pipeline=fmllr.adapted(acoustics, speech, executor))
    return speech


def adapted(
    acoustics: Acoustics, speech: Speech, prior: float, iterations: int, executor: Executor
) -> tuple[Acoustics, Speech]:
    """Each iteration aligns under the emissions of the one before, and adapts the stored ones anew."""
    stored, speech = acoustics.emissions, as_seen_by(acoustics, speech, executor)
    for _ in range(iterations):
        stats, speech = trainer.accumulate(acoustics, speech, executor, BEAMS)
        acoustics = replace(acoustics, emissions=stored.adapted(stats, prior))
    if first_pass := acoustics.first_pass:
        stats, _ = trainer.accumulate(acoustics.unadapted, speech.unadapted, executor)
        acoustics = replace(acoustics, first_pass=first_pass.adapted(stats, prior))
    return acoustics, speech
