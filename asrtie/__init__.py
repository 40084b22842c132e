"""Train a context-dependent HMM recogniser and aligner from a few hours of speech.

The names in `__all__` are the public API. Every module whose name starts with an underscore is private.
"""

from asrtie._errors import AsrtieError

__version__ = "0.1.0"
__all__ = ["AsrtieError"]
