"""Debian's Spanish telephone prompts for Asterisk: about 25 minutes of one speaker."""

from collections.abc import Callable
from pathlib import Path

from asrtie._corpus.asterisk import prepare_prompts


def prepare(corpus: Path | None, out: Path, say: Callable[[str], None]) -> Path:
    return prepare_prompts("es", corpus, out, say)
