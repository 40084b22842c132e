"""Stored JSON that carries the version of its format."""

import json
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from asrtie._errors import AsrtieError


@contextmanager
def versioned(text: str | bytes, what: object, version: int, remedy: str) -> Iterator[dict[str, Any]]:
    """Its other fields. A wrong one that the body stumbles over counts as damage too."""
    try:
        fields = json.loads(text)
        if type(stored := fields.pop("version")) is not int:
            raise ValueError(stored)
        if stored > version:
            raise AsrtieError(f"{what} has format {stored}, from a newer asrtie. Upgrade asrtie to read it.")
        yield fields
    except (ValueError, TypeError, LookupError, AttributeError, OverflowError, RecursionError) as error:
        raise AsrtieError(f"{what} is damaged. {remedy}") from error
