"""Seeded damage to a valid file, for tests named test_fuzz_*. ASRTIE_FUZZ=100 tries 100 times as much."""

import os
import random
import re
from collections.abc import Iterator

_AWKWARD = [
    *(b"", b"-1", b"0", b"nan", b"inf", b"1e999", b"1e300", b"1,5", b"9" * 30, b"9" * 5000, b"\xc2\xb2"),
    *(b"\n", b"\r", b"\t", b" ", b'"', b"<", b"[", b"\\", b"|", b"../", b"\xe2\x80\xa8", b"\xef\xbb\xbf"),
    *(b"\0", b"\0\0\0\0", b"\xff", b"\xff\xff\xff\xff", b"\xff\xff\xff\x7f"),
]


def mutations(data: bytes, seed: int = 0, count: int = 100) -> Iterator[bytes]:
    """Copies of `data`, each with one to three faults."""
    rng = random.Random(seed)
    for _ in range(round(count * float(os.environ.get("ASRTIE_FUZZ") or 1))):
        damaged = data
        for _ in range(rng.randint(1, 3)):
            damaged = _damage(damaged, rng)
        yield damaged


def _damage(data: bytes, rng: random.Random) -> bytes:
    reach = rng.choice([min(len(data), 64), len(data), len(data)])  # headers get extra attention
    start = rng.randint(0, reach)
    end = start + rng.choice([1, 2, 4, 16, 128])
    awkward = rng.choice(_AWKWARD)
    match rng.randrange(7):
        case 0:
            return data[:start]
        case 1:
            return data[:start] + data[end:]
        case 2:
            return data[:end] + data[start:]
        case 3:
            return data[:start] + rng.randbytes(1) + data[start + 1 :]
        case 4:
            return data[:start] + awkward + data[start + len(awkward) :]
        case 5:
            return data[:start] + awkward + data[start:]
        case _:
            return data[:start] + re.sub(rb"[\w.]+", lambda _: awkward, data[start:], count=1)
