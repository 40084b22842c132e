"""Adapting to a set's speakers, once for all the systems with the same Gaussians, such as `sat` and `net`."""

from dataclasses import replace
from functools import partial

import xxhash

from asrtie._decoding.recogniser import Recogniser, Search
from asrtie._experiment import Context
from asrtie._features import Features, FeatureSet
from asrtie._features.transform import Pipeline


def pipeline(
    ctx: Context,
    recogniser: Recogniser,
    name: str,
    features: FeatureSet,
    search: Search,
    inputs: Features | None,
) -> Pipeline:
    """It uses no network and no tuned weights, so it is the same whichever system asks first."""
    acoustics = recogniser.model.acoustics
    if not recogniser.adapts:
        return Pipeline(features, acoustics.projection, inputs=inputs)
    key = "fMLLR", search, tuple(features.speakers), _digest(recogniser, features)
    if key in ctx.memo:
        ctx.log(f"The speakers of {name} are already adapted to")
    else:
        weights, progress = (
            (acoustics.emissions.scale, 0.0),
            partial(ctx.progress, what=f"adapting to {name}"),
        )
        ctx.memo[key] = recogniser.pipeline(
            features, search, weights, ctx.executor, None, progress
        ).adaptations
    return Pipeline(features, acoustics.projection, ctx.memo[key], inputs)


def _digest(recogniser: Recogniser, features: FeatureSet) -> str:
    model, digest = (
        recogniser.model,
        xxhash.xxh3_128(bytes([recogniser.isolated, recogniser.phones]) + features.lengths.tobytes()),
    )
    for part in (replace(model.acoustics, network=None), model.language, model.pauses, recogniser.lm):
        for name, array in part.to_arrays().items():
            digest.update(f"{name}{array.shape}".encode() + array.tobytes())
    for number in range(len(features.lengths)):
        digest.update(features.load([number]).tobytes())
    return digest.hexdigest()
