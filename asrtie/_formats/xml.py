"""XML from strangers. A document type could define entities that read files or fill memory, so none is
accepted.
"""

import re
from pathlib import Path
from xml.etree.ElementTree import Element, TreeBuilder
from xml.parsers import expat

from asrtie._errors import AsrtieError
from asrtie._formats.text import read_text

MAX_DEPTH = 100
_FORBIDDEN = re.compile("[\0-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")


def read_xml(path: Path) -> tuple[Element, dict[Element, int]]:
    """The root element, and the line on which each element starts."""
    parser, builder = expat.ParserCreate("UTF-8"), TreeBuilder()
    lines: dict[Element, int] = {}
    depth = 0

    def refuse(cause: str) -> None:
        raise AsrtieError(f"{path}, line {parser.CurrentLineNumber}: {cause}")

    def start(tag: str, attributes: dict[str, str]) -> None:
        nonlocal depth
        depth += 1
        if depth > MAX_DEPTH:
            refuse(f"XML may be nested at most {MAX_DEPTH} deep.")
        lines[builder.start(tag, attributes)] = parser.CurrentLineNumber

    def end(tag: str) -> None:
        nonlocal depth
        depth -= 1
        builder.end(tag)

    parser.StartDoctypeDeclHandler = lambda *_: refuse("a DOCTYPE is not accepted, for safety. Remove it.")
    parser.StartElementHandler, parser.EndElementHandler = start, end
    parser.CharacterDataHandler = builder.data
    text = read_text(path)
    content = text.lstrip()  # XML allows nothing before its declaration, so blank lines move after it
    blank = text[: len(text) - len(content)]
    try:
        parser.Parse(content.replace("?>", "?>" + blank, 1), True)
    except expat.ExpatError as error:
        raise AsrtieError(
            f"{path}, line {error.lineno}: the XML is cut off or damaged ({expat.ErrorString(error.code)}). "
            "Save it again from the program that made it."
        ) from error
    return builder.close(), lines


def writable(text: str) -> str:
    """The text with a space for each control character that XML cannot hold, even escaped."""
    return _FORBIDDEN.sub(" ", text)
