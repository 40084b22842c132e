"""The letter-to-sound model's error on held-out words of CMUdict. Needs the extra `en`.

    python benchmarks/letter_to_sound.py

A tenth of the words, chosen by a hash of their spelling, is the test set. Another fiftieth stays out
of training too, for choosing the model's constants. A guess counts against its nearest pronunciation.
"""

import time
import zlib

from asrtie._language.letter_to_sound import LetterToSound
from asrtie._language.packs import en
from asrtie._scoring import edit_counts


def measure(units: str, training_words: int | None) -> str:
    pack = en.load(units)
    entries = {word: pack.pronounce(word) for word in sorted(en.DICTIONARY.entries())}
    percentile = {word: zlib.crc32(word.encode()) % 100 for word in entries}
    test = [word for word in entries if percentile[word] < 10]
    train = [word for word in entries if percentile[word] >= 12]
    train = sorted(train, key=lambda word: zlib.crc32(word[::-1].encode()))[:training_words]

    start = time.process_time()
    model = LetterToSound.train({word: entries[word] for word in train})
    trained = time.process_time()
    guesses = [(model.guess(word) or [()])[0] for word in test]
    guessed = time.process_time()

    nearest = [
        min((edit_counts(truth, guess) for truth in entries[word]), key=lambda counts: counts.errors)
        for word, guess in zip(test, guesses, strict=True)
    ]
    word_error = sum(counts.errors > 0 for counts in nearest) / len(test)
    phone_error = sum(counts.errors for counts in nearest) / sum(counts.length for counts in nearest)
    return (
        f"{units}\t{len(train)}\t{len(test)}\t{word_error:.1%}\t{phone_error:.1%}"
        f"\t{trained - start:.2f}\t{1000 * (guessed - trained) / len(test):.1f}"
    )


if __name__ == "__main__":
    print("units\ttraining words\ttest words\tword error\tphone error\ttraining s\tms a guess")
    for units, size in [("plain", None), ("stress", None), ("plain", 6000)]:
        print(measure(units, size), flush=True)
