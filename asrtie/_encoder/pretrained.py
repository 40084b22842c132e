"""An encoder's files: in a folder, or from the Hugging Face hub through its usual cache.

Only JSON and safetensors are read. Pickled weights can run code, and so are refused.
"""

import json
import os
import re
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property, partial
from pathlib import Path
from typing import Any

import numpy as np

from asrtie._errors import AsrtieError, how_to_install

_CONFIG, _PREPROCESSOR = "config.json", "preprocessor_config.json"
_WEIGHTS, _INDEX = "model.safetensors", "model.safetensors.index.json"
_HUB_NAME = re.compile(r"\w[\w.-]*/\w[\w.-]*(@\w[\w./-]*)?", re.ASCII)
_LARGEST_JSON = 1 << 24
_FLOATS = ("F16", "BF16", "F32", "F64")
# Newer checkpoints have other names for the two factors of a normalised weight.
_RENAMED = {"parametrizations.weight.original0": "weight_g", "parametrizations.weight.original1": "weight_v"}


def require_extra() -> None:
    try:
        import huggingface_hub  # noqa: F401
        import ml_dtypes  # noqa: F401  # teaches NumPy bfloat16
        import safetensors  # noqa: F401
    except ImportError as error:
        raise AsrtieError(
            f"An encoder needs the package {error.name}. {how_to_install('encoder')}"
        ) from error


@dataclass(frozen=True)
class Pretrained:
    folder: Path
    revision: str = ""  # the commit, if it is from the hub

    @cached_property
    def config(self) -> dict[str, Any]:
        preprocessor = self.folder / _PREPROCESSOR
        return (_read_json(preprocessor) if preprocessor.is_file() else {}) | _read_json(
            self.folder / _CONFIG
        )

    @property
    def files(self) -> list[Path]:
        return [self.folder / name for name in (_CONFIG, _PREPROCESSOR, *_weight_files(self.folder))]

    def tensors(self) -> dict[str, Callable[[], np.ndarray]]:
        """What reads each tensor, by its name."""
        import safetensors

        def opened(path: Path) -> Any:
            try:
                return safetensors.safe_open(path, "np")
            except (OSError, safetensors.SafetensorError) as error:
                raise AsrtieError(
                    f"{path}: missing, cut off or not safetensors ({error}). Copy or download it again."
                ) from error

        def read(path: Path, name: str) -> np.ndarray:
            file = opened(path)  # closing it each time gives back its pages
            if (dtype := file.get_slice(name).get_dtype()) not in _FLOATS:
                raise AsrtieError(f"its tensor {name} is quantised to {dtype}, so name the original")
            return file.get_tensor(name)

        found: dict[str, Callable[[], np.ndarray]] = {}
        for path in (self.folder / name for name in _weight_files(self.folder)):
            for name in opened(path).keys():  # noqa: SIM118
                old = next((name.replace(a, b) for a, b in _RENAMED.items() if name.endswith(a)), name)
                found[old] = partial(read, path, name)
        return found


Check = Callable[[Pretrained, str], None]  # raises if the config of the encoder of that name will not do


def in_folder(name: str) -> Pretrained | None:
    """None if the name is no folder's, but fit for the hub."""
    require_extra()
    folder = Path(os.path.expanduser(name))
    if not (name and os.path.isdir(folder)):
        if _HUB_NAME.fullmatch(name):
            return None
        raise AsrtieError(
            f"The encoder {name!r} is neither a folder nor a name on the Hugging Face hub, "
            "such as openai/whisper-small."
        )
    if not (folder / _CONFIG).is_file():
        raise AsrtieError(f"{folder} has no {_CONFIG}. Name the folder that holds it and {_WEIGHTS}.")
    if not _weight_files(folder):
        raise AsrtieError(_no_safetensors(name))
    return Pretrained(folder.absolute())


def find(name: str, say: Callable[[str], None], check: Check, revision: str = "") -> Pretrained:
    """The folder of that name, or else OWNER/NAME[@REVISION] of the hub, which is asked only once.

    No weights are downloaded unless `check` passes.
    """
    repository, _, asked = name.partition("@")
    return in_folder(name) or _from_hub(repository, revision or asked or None, say, check)


def _no_safetensors(name: str) -> str:
    return (
        f"{name} has no {_WEIGHTS}. asrtie reads no other weights, since pickled ones can run code. Name a "
        "revision that has the file, as in OWNER/NAME@refs/pr/1, or a folder that save_pretrained wrote."
    )


def _weight_files(folder: Path) -> list[str]:
    if (folder / _WEIGHTS).is_file():
        return [_WEIGHTS]
    return _shards(folder / _INDEX) if (folder / _INDEX).is_file() else []


def _shards(index: Path) -> list[str]:
    places = _read_json(index).get("weight_map")
    if not isinstance(places, dict) or not all(
        isinstance(file, str) and re.fullmatch(r"[\w.-]+\.safetensors", file) for file in places.values()
    ):
        raise AsrtieError(f"{index}: its weight_map must name safetensors files in the same folder.")
    return sorted({file for name, file in places.items() if "decoder." not in name})


def _read_json(path: Path) -> dict[str, Any]:
    try:
        with open(path, "rb") as file:
            values = json.loads(file.read(_LARGEST_JSON))
    except (OSError, ValueError, RecursionError) as error:
        raise AsrtieError(f"{path}: cannot be read as JSON ({error}). Copy or download it again.") from error
    if not isinstance(values, dict):
        raise AsrtieError(f"{path}: it holds no table of values. Copy or download it again.")
    return values


def _from_hub(name: str, revision: str | None, say: Callable[[str], None], check: Check) -> Pretrained:
    import huggingface_hub as hub

    config = hub.try_to_load_from_cache(name, _CONFIG, revision=revision)
    if isinstance(config, str):
        folder = Path(config).parent
        weights = _weight_files(folder)
        if weights and all((folder / file).is_file() for file in weights):
            return Pretrained(folder, folder.name)
    try:
        return _download(name, revision, say, check)
    except AsrtieError:
        raise
    except Exception as error:  # the errors of the hub's client depend on its HTTP library
        cause = str(error).strip().partition("\n")[0][:200] or type(error).__name__
        raise AsrtieError(
            f"The encoder {name} is not on this computer, and cannot be downloaded ({cause}). Check the name "
            "and the network, or name a folder that holds a copy with --encoder."
        ) from error


def _download(name: str, revision: str | None, say: Callable[[str], None], check: Check) -> Pretrained:
    import huggingface_hub as hub
    from huggingface_hub.errors import EntryNotFoundError, LocalEntryNotFoundError

    folder = Path(hub.hf_hub_download(name, _CONFIG, revision=revision)).parent

    def size(file: str) -> int | None:
        """None if the repository has no such file."""
        try:
            return hub.get_hf_file_metadata(hub.hf_hub_url(name, file, revision=folder.name)).size or 0
        except LocalEntryNotFoundError:
            raise
        except EntryNotFoundError:
            return None

    def fetch(file: str) -> Path:
        return Path(hub.hf_hub_download(name, file, revision=folder.name))

    if size(_PREPROCESSOR) is not None:
        fetch(_PREPROCESSOR)
    check(Pretrained(folder), name)
    if size(_WEIGHTS) is not None:
        weights = [_WEIGHTS]
    elif size(_INDEX) is not None:
        weights = _shards(fetch(_INDEX))
    else:
        raise AsrtieError(_no_safetensors(name))
    megabytes = sum(size(file) or 0 for file in weights) / 1e6
    say(f"Downloading {name}, {megabytes:.0f} MB, to {folder.parent.parent}. Later runs work offline.")
    for file in weights:
        fetch(file)
    return Pretrained(folder, folder.name)
