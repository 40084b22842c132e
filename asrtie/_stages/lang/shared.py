"""What the parts of the lang stage have in common."""

from collections.abc import Iterable

from asrtie._language import Token

Tokenised = dict[str, list[Token]]  # by utterance
_SHOWN = 8  # items of a list


def some(items: Iterable[str]) -> str:
    listed = list(items)
    return ", ".join(item[:40] for item in listed[:_SHOWN]) + (" and more" if len(listed) > _SHOWN else "")
