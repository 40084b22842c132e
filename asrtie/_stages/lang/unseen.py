"""Text that the language model must not have seen when it is tuned, or tuning would trust it far too much."""

from collections import Counter
from collections.abc import Collection, Mapping, Sequence

from asrtie._errors import UsageError
from asrtie._experiment import Context
from asrtie._language.lexicon import is_marker
from asrtie._language.plain_text import SHORTEST_REPEAT, Text
from asrtie._stages.lang.settings import LangSettings

Sentence = tuple[str, ...]
Sentences = list[Sentence]

_HARMLESS = 0.05  # of dev's words, in sentences that the model has seen
_MOST_LEFT_OUT = 0.5  # of the training text. If all read the same prompts, those left out decide the tuning


def permitted(ctx: Context[LangSettings], train: Sentences, dev: Sentences) -> Sentences:
    """The training sentences that any of the models may learn."""
    if ctx.settings.dev_repeats:
        return train
    repeated = set(dev)
    if not (rest := [words for words in train if words not in repeated]):
        raise UsageError(f"Every training sentence is also in dev, so {ctx.name}.dev_repeats must be true.")
    return rest


def without_prompts(train: Sentences, dev: Sentences) -> Sentences:
    """Less the sentences that dev repeats, as it does where speakers read the same prompts."""
    copies, room = Counter(train), _MOST_LEFT_OUT * sum(map(len, train))
    prompts = dict.fromkeys(words for words in dev if words in copies and len(words) >= SHORTEST_REPEAT)
    left_out = set()
    for words in prompts if _matters(prompts, dev) else ():
        if (size := copies[words] * len(words)) <= room:
            left_out.add(words)
            room -= size
    return [words for words in train if words not in left_out]


def texts_without_dev(
    ctx: Context[LangSettings], texts: list[Text], said: Mapping[str, Sentences]
) -> tuple[list[Text], Sentences]:
    """The plain texts to tune with, and dev's sentences that they lack. Test sentences get a warning."""
    sets = {name: list(map(_speech, sentences)) for name, sentences in said.items() if name != "train"}
    dev, found = sets.get("dev", []), set()
    for path, text in zip(ctx.settings.text, texts, strict=True):
        own = text.repeated(words for sentences in sets.values() for words in sentences)
        found |= own.intersection(dev)
        for name, sentences in sets.items():
            if name != "dev" and (repeats := [words for words in sentences if words in own]):
                ctx.say(
                    f"Warning: {path} repeats {len(repeats)} of the {len(sentences)} sentences of {name}, "
                    f"such as {' '.join(repeats[0])[:80]!r}. Take them out, or the error rate "
                    "will be too low."
                )
    if not _matters(found, dev):
        return texts, [words for words in said.get("dev", ()) if _speech(words) not in found]
    ctx.say(f"The plain text repeats {len(found)} sentences of dev, so dev is scored and tuned without them.")
    return [text.without(found) for text in texts], said["dev"]


def _matters(repeats: Collection[Sentence], dev: Sentences) -> bool:
    return sum(len(words) for words in dev if words in repeats) > _HARMLESS * sum(map(len, dev))


def _speech(words: Sequence[str]) -> Sentence:
    return tuple(word for word in words if not is_marker(word))
