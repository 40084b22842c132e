"""Parameter boundaries back to where monophones put them.

A triphone's states may learn the edge of its neighbour at no loss of likelihood, so its boundaries drift
as training goes on. A monophone meets every neighbour, and cannot. So the best model chooses the
pronunciations and pauses and places them; then the monophones that it grew from align the same units, and
may move each boundary a little. The limit keeps out their larger errors.
"""

import numpy as np

from asrtie import _ragged
from asrtie._forced_alignment.alignment import Alignment, align
from asrtie._graph.transcripts import Transcripts, Vocabulary
from asrtie._model.pauses import Pauses
from asrtie._model.system import Acoustics

_REACH = 0.02  # seconds
_BEAMS = (15.0, 100.0)


def refined(monophones: Acoustics, alignment: Alignment, frames: np.ndarray, shift: float) -> np.ndarray:
    """The segments, with new lengths. `frames` are as the front end gives them."""
    segments, names = alignment.segments.copy(), monophones.units.names
    numbers, no_pauses = np.arange(len(names) + 1), Pauses(edges=0, between=0)
    each_unit = Vocabulary(names, numbers, numbers, numbers[:-1], np.zeros(len(names)), (0, 0, 0), no_pauses)
    units = np.maximum(segments["unit"], 0)
    fixed = Transcripts(each_unit, alignment.first_segment, units, np.zeros(len(units), np.float32))
    again = align(monophones, fixed, frames, alignment.first_frame, _BEAMS)

    lengths = segments["frames"].copy()
    realigned = ~again.failed[_ragged.owners(alignment.first_segment)]
    lengths[realigned] = again.segments["frames"][again.segments["unit"] >= 0]
    ends, reach = segments["frames"].cumsum(), round(_REACH / shift)
    segments["frames"] = np.diff(lengths.cumsum().clip(ends - reach, ends + reach), prepend=0)
    return segments
