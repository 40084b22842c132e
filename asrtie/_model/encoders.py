"""A system's pretrained encoder, if it has one: finding it before any work, and bundling it."""

from collections.abc import Callable
from dataclasses import replace

from asrtie._encoder.front_end import Encoder
from asrtie._errors import UsageError
from asrtie._model.system import System


def with_encoder_loaded(model: System, place: str, say: Callable[[str], None]) -> System:
    """Ready to recognise. `place`, if given, is a folder or a name to read the same encoder from."""
    if not (place or isinstance(model.acoustics.network_front_end, Encoder)):
        return model
    encoder = _encoder_of(model, "so there is none to name")
    encoder = encoder.found_at(place, say) if place else encoder
    encoder.load(say)
    return _replaced(model, encoder)


def with_encoder_bundled(model: System, say: Callable[[str], None]) -> System:
    return _replaced(model, _encoder_of(model, "so its file already works with no network").bundled(say))


def _encoder_of(model: System, otherwise: str) -> Encoder:
    if not isinstance(encoder := model.acoustics.network_front_end, Encoder):
        raise UsageError(f"This model was trained with no encoder, {otherwise}.")
    return encoder


def _replaced(model: System, encoder: Encoder) -> System:
    assert model.acoustics.network
    network = replace(model.acoustics.network, front_end=encoder)
    return replace(model, acoustics=replace(model.acoustics, network=network))
