from collections.abc import Iterable

import numpy as np

from asrtie._core.scoring import Scorer

LINK: np.dtype
SEGMENT: np.dtype
LATTICE_NODE: np.dtype

class Hmm:
    def __init__(self, **tables: object) -> None: ...
    def follow(self, segments: np.ndarray, cells: np.ndarray) -> tuple[np.ndarray, np.ndarray]: ...

class Lexicon:
    def __init__(self, **tables: object) -> None: ...

class Decoder:
    def __init__(self, model: Hmm, links: np.ndarray, **grammar: object) -> None: ...
    def decode(
        self,
        owner: Scorer,
        frames: np.ndarray,
        first_frame: np.ndarray,
        *,
        weight: float,
        penalty: float,
        beam: float,
        lattice_beam: float,
        max_active: int,
        narrowing: float = 0,
        rough: Scorer | None = None,
    ) -> list[np.ndarray]: ...

def align_transcripts(
    model: Hmm,
    lex: Lexicon,
    owner: Scorer,
    frames: np.ndarray,
    first_frame: np.ndarray,
    words: np.ndarray,
    pauses: np.ndarray,
    first_word: np.ndarray,
    beams: np.ndarray,
    prior_weight: float,
) -> tuple[np.ndarray, np.ndarray, np.ndarray, np.ndarray]: ...
def align_graph(
    model: Hmm, links: np.ndarray, owner: Scorer, frames: np.ndarray, beams: np.ndarray, prior_weight: float
) -> tuple[np.ndarray, np.ndarray, float]: ...
def best_paths(nodes: np.ndarray, settings: Iterable[tuple[float, float]]) -> list[list[int]]: ...
