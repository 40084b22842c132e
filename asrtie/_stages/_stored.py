"""What the stages that continue from a stored model share."""

from dataclasses import replace

import numpy as np

from asrtie._encoder.front_end import Encoder
from asrtie._errors import UsageError
from asrtie._experiment import Context
from asrtie._features import FeatureSet
from asrtie._forced_alignment.speech import Speech
from asrtie._model.front_ends import open_features
from asrtie._model.network import Network
from asrtie._model.system import System
from asrtie._stages._system import MODEL


def load_stored(ctx: Context, setting: str) -> System:
    """The model of the stage that the setting names, which must read this stage's features."""
    model = System.load(ctx.folder(setting) / MODEL)
    if FeatureSet(ctx.folder("features") / "train").front_end != model.front_end:
        raise UsageError(
            f"{ctx.name}.features are unlike those that the stored model was trained on. "
            f'Set {ctx.settings.features}.stored = "{ctx.folder(setting).name}".'
        )
    return model


def with_inputs(ctx: Context, speech: Speech, network: Network) -> Speech:
    """With the frames of the network's own front end, if it has one."""
    if not (front_end := network.front_end):
        return speech
    folder = ctx.folder("inputs") / "train" if ctx.settings.inputs else None
    found = open_features(folder).front_end if folder and folder.is_dir() else None
    if isinstance(found, Encoder) and isinstance(front_end, Encoder):
        found = found.mean_of(front_end.layers) if {*front_end.layers} <= {*found.layers} else None
    if not folder or found != front_end:
        raise UsageError(
            f"The stored model's network has a front end of its own. In a recipe, set {ctx.name}.inputs to a "
            "stage that gives those frames: of the kind features, or of the kind encode with `stored` set."
        )
    return replace(speech, pipeline=replace(speech.pipeline, inputs=open_features(folder, front_end)))


def skip_unaligned(ctx: Context, speech: Speech) -> None:
    for utterance in speech.utterances[np.flatnonzero(speech.alignment.failed)]:
        ctx.skip(
            "train", speech.pipeline.features.ids[utterance], "the model found no path through its words"
        )
