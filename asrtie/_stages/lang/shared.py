"""What the parts of the lang stage have in common."""

from collections.abc import Iterable

from asrtie._language import Token

Tokenised = dict[str, list[Token]]  # by utterance


def some(items: Iterable[str], most: int = 8) -> str:
    listed = list(items)
    return ", ".join(item[:40] for item in listed[:most]) + (" and more" if len(listed) > most else "")
