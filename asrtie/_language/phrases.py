"""Entries of several words, such as `new york`. Where text has those words in a row, they are one token."""

from collections.abc import Mapping

from asrtie._formats.letters import lower
from asrtie._language.pack import Token

_STOPS = frozenset(",.;:!?…—")


class Phrases:
    def __init__(self, phrases: Mapping[str, list[Token]]) -> None:
        """`phrases` has each entry's name, and the tokens that it makes as text."""
        self._starting: dict[str, list[tuple[str, list[Token]]]] = {}
        for name, parts in sorted(phrases.items(), key=lambda item: (-len(item[1]), item[0])):
            if parts:
                self._starting.setdefault(lower(parts[0].word), []).append((name, parts))

    def found_in(self, tokens: list[Token]) -> list[Token]:
        """The longest entry wins, from the left. None is found across punctuation that it does not have."""
        found, at = [], 0
        while at < len(tokens):
            token, size = tokens[at], 1
            for name, parts in self._starting.get(lower(token.word), ()):
                if _same(parts, run := tokens[at : at + len(parts)]):
                    token, size = Token(" ".join(spelling for spelling, _ in run), name), len(run)
                    break
            found.append(token)
            at += size
        return found


def _same(parts: list[Token], run: list[Token]) -> bool:
    return [lower(word) for _, word in parts] == [lower(word) for _, word in run] and all(
        token.spelling[-1] not in _STOPS - {part.spelling[-1]}
        for part, token in zip(parts[:-1], run, strict=False)
    )
