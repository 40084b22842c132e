"""Features: from audio to the rows of numbers that models score.

`extraction` and `sources` make a FeatureSet from a corpus. They are left out here, so that code which
only reads features does not import the audio libraries.
"""

from asrtie._features.front_end import Features, FrontEnd
from asrtie._features.spectral import Spectral
from asrtie._features.store import FILES, FeatureSet

__all__ = ["FILES", "FeatureSet", "Features", "FrontEnd", "Spectral"]
