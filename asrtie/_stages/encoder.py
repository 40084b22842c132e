"""The net stage as it suits a pretrained encoder: a small head on the layers that serve this speech best."""

from dataclasses import dataclass, replace
from typing import Annotated

from asrtie._encoder.store import EncodedSet
from asrtie._experiment import Context, Kind, Link
from asrtie._model.network import MOST_LAYERS, MOST_SHARE, Taps
from asrtie._settings import Range
from asrtie._stages import net
from asrtie._training import sizes
from asrtie._training.layer_choice import phone_errors
from asrtie._training.network.trainer import HEAD_REALIGN

_TAPS = Taps(splice=0, stride=2)


@dataclass(frozen=True)
class EncoderSettings(net.NetSettings):
    """Trains a network on a pretrained encoder's frames. `--encoder` adds this stage to a recipe."""

    inputs: Annotated[str, Link("encode")] = "encode"
    """The stage that ran the encoder."""

    layers: Annotated[int, Range(1, MOST_LAYERS)] = 3
    """Hidden layers."""

    passes: Annotated[int, Range(0, 1000)] = 0
    """Over the speech, each on half of its frames; 0 sets them from the amount of speech."""

    start_share: Annotated[float, Range(0, MOST_SHARE)] = 0.0
    """The factor of the scores of `start`. At 0, recognition takes one pass, with no speaker adaptation."""


def run(ctx: Context[EncoderSettings]) -> None:
    model, speech = net.load_speech(ctx)
    errors = phone_errors(speech, model.acoustics.units, ctx.executor.local)
    for layers, share in errors.items():
        ctx.log(f"Layers {layers}: {share:.1%} of phones misnamed")
    encoded, layers = EncodedSet(ctx.folder("inputs") / "train"), min(errors, key=errors.__getitem__)
    ctx.say(f"The best of the encoder's layers for this speech: {', '.join(map(str, layers))}")
    inputs = EncodedSet(encoded.folder, encoded.front_end.mean_of(layers))
    seconds = float(speech.lengths.sum()) * model.front_end.shift
    plan = net.hyperparameters(ctx, sizes.head_width(seconds), sizes.head_passes(seconds))
    plan = replace(plan.for_encoder(), taps=_TAPS, realign=HEAD_REALIGN)
    net.train(ctx, model, speech.with_inputs(inputs), plan)


KIND = Kind(run, EncoderSettings, version=2, reads=net.KIND.reads, system=True)
