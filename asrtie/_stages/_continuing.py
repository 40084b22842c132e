"""What the stages that continue from a stored model share."""

from dataclasses import replace

from asrtie._adapting import gaussians
from asrtie._encoder.front_end import Encoder
from asrtie._errors import AsrtieError, UsageError
from asrtie._experiment import Context
from asrtie._features import FeatureSet
from asrtie._forced_alignment.speech import Speech
from asrtie._model.front_ends import open_features
from asrtie._model.network import Network
from asrtie._model.system import Acoustics, System
from asrtie._sifting import sift
from asrtie._stages._system import MODEL
from asrtie._stages.train.first_alignment import unaligned
from asrtie._stages.train.sifting import report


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
    return speech.with_inputs(open_features(folder, front_end))


def adapted(ctx: Context, model: System, prior: float, iterations: int) -> tuple[Acoustics, Speech]:
    """The model's Gaussians, adapted to the training speech whose transcripts fit; and that speech, aligned.

    Transcripts are judged after adapting, as a model that fits the speech badly would doubt right ones too.
    """
    stored, executor = model.acoustics, ctx.executor
    speech = unaligned(ctx, model.language, model.pauses, stored.units)
    speech = replace(speech, pipeline=replace(speech.pipeline, projection=stored.projection))
    total, left_out = float(speech.lengths.sum()), list[sift.LeftOut]()
    if sift.are_long(speech).any():
        plain = Acoustics(
            stored.units, stored.tying, stored.first_pass or stored.emissions, stored.projection
        )
        speech, left_out = sift.sifted(replace(model, acoustics=plain), speech, executor)
        if not len(speech.utterances):
            raise AsrtieError(
                "The model could not find the transcripts of the long recordings in their audio. Check that "
                "they belong together, or divide the recordings into sentences."
            )
    acoustics, speech = gaussians.adapted(stored, speech, prior, iterations, executor)
    kept, wrong = sift.without_wrong(replace(model, acoustics=acoustics), speech, executor)
    if kept.lengths.sum() < (1 - sift.MOST_WRONG) * speech.lengths.sum():
        ctx.say("Warning: hardly any transcript fits its audio. Check that they belong together.")
    elif wrong:
        left_out = sorted([*left_out, *wrong])
        acoustics, speech = gaussians.adapted(stored, kept, prior, iterations, executor)
    report(ctx, left_out, model.front_end.shift, total)
    for utterance in speech.utterances[speech.alignment.failed]:
        ctx.skip("train", speech.pipeline.features.ids[utterance], "no path through its words fits the audio")
    return acoustics, speech
