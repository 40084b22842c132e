"""OpenFst's binary `vector` format, with `standard` arcs: costs are negated natural logs."""

import struct
from pathlib import Path
from typing import Literal

import numpy as np

ARC = np.dtype([("source", "<i4"), ("input", "<i4"), ("output", "<i4"), ("cost", "<f4"), ("target", "<i4")])

_MAGIC, _VERSION = 2125659606, 2
_EXPANDED_AND_MUTABLE = 3
_SORTED = {"input": 1 << 28, "output": 1 << 30}


def write_fst(
    path: Path, arcs: np.ndarray, finals: np.ndarray, start: int, sort_by: Literal["input", "output"]
) -> None:
    """`finals` has each state's cost of ending, or infinity. Arcs of infinite cost are left out."""
    arcs = arcs[np.isfinite(arcs["cost"])]
    arcs = arcs[np.lexsort((arcs[sort_by], arcs["source"]))]
    states, counts = len(finals), np.bincount(arcs["source"], minlength=len(finals))
    # A state is its final cost and a 64-bit count of arcs, followed by four words for each arc.
    heads = 3 * np.arange(states) + 4 * (counts.cumsum() - counts)
    body = np.zeros(3 * states + 4 * len(arcs), "<i4")
    body[heads], body[heads + 1] = finals.astype("<f4").view("<i4"), counts
    places = 3 * (arcs["source"].astype(np.int64) + 1) + 4 * np.arange(len(arcs))
    body[places[:, None] + np.arange(4)] = arcs.view("<i4").reshape(-1, 5)[:, 1:]
    names = b"".join(struct.pack("<i", len(name)) + name for name in (b"vector", b"standard"))
    sizes = struct.pack(
        "<iiQqqq", _VERSION, 0, _EXPANDED_AND_MUTABLE | _SORTED[sort_by], start, states, len(arcs)
    )
    path.write_bytes(struct.pack("<i", _MAGIC) + names + sizes + body.tobytes())
