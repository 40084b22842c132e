"""Settings: one typed definition gives a table's keys, defaults, ranges and help.

    @dataclass(frozen=True)
    class NetSettings(Settings):
        layers: Annotated[int, Range(1, 32)] = 6
        '''Hidden layers.'''

A setting's type is one of these, or a union of them:

    bool, int, float, str   with a `Range` or `OneOf`, if need be
    Literal["a", "b"]       a choice
    Path | None             a file, from the folder where it was named, or else from conf/; "" is None
    Annotated[str, PLUGIN]  a part that is built in, installed, or a user's file: see _plugins.py
    tuple[T, ...]           a list
    dict[str, T]            a table with any keys
    another Settings        a table within the table

definition  what a definition is made of
reading     from a table that someone wrote to typed values, with all its faults
manual      definitions as the reference shows them
"""

from asrtie._settings.definition import Bundled, OneOf, Range, Settings, definition, describe, plain
from asrtie._settings.reading import Origin, Reader, from_text

__all__ = [
    "Bundled",
    "OneOf",
    "Origin",
    "Range",
    "Reader",
    "Settings",
    "definition",
    "describe",
    "from_text",
    "plain",
]
