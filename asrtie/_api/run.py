"""Running a recipe."""

import os
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any, TextIO

from asrtie._api.errors import os_errors
from asrtie._api.paths import PathLike, paths_of
from asrtie._experiment import optional, run_recipe


@os_errors()
def run(
    recipe: str | os.PathLike[str],
    *,
    exp: str | os.PathLike[str],
    corpus: str | os.PathLike[str] | None = None,
    settings: Mapping[str, object] | None = None,
    text: PathLike | Iterable[PathLike] = (),
    encoder: PathLike | None = None,
    untranscribed: PathLike | None = None,
    jobs: int | None = None,
    allow_pipes: bool = False,
    progress: TextIO | None = None,
) -> dict[str, Any]:
    """Do what `asrtie run` does, and return what the experiment's results.json holds.

    `recipe` is a name or a folder. `settings` has the keys of --set, as in {"tri.iterations": 20}.
    `text` is a file of plain text for the language model, or several. `encoder` is a pretrained
    encoder's name or folder, which adds the system `encoder`. `untranscribed` is a folder of audio with no
    transcripts, which adds the system `selftrain`.
    Whatever is up to date in the folder `exp` is skipped. Nothing is printed, unless `progress` is a
    stream such as sys.stderr.
    """
    given = {"lang.text": paths_of(text), optional.KEY: encoder and optional.encoder_setting(encoder)}
    given[optional.UNTRANSCRIBED] = untranscribed and os.fspath(untranscribed)
    return run_recipe(
        os.fspath(recipe),
        Path(corpus) if corpus else None,
        Path(exp),
        settings={**(settings or {}), **{key: value for key, value in given.items() if value}},
        jobs=jobs,
        allow_pipes=allow_pipes,
        progress=progress,
    )
