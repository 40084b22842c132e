"""Debian's French telephone prompts for Asterisk. A corpus that already has train/ is used as it is."""

from collections.abc import Callable
from pathlib import Path

from asrtie._corpus.asterisk import prepare_prompts


def prepare(corpus: Path | None, out: Path, say: Callable[[str], None]) -> Path:
    return prepare_prompts("fr", corpus, out, say)
