"""An ELAN file's links to its recordings, each of which may start at an offset of its own.

A link looks like a URL, but ELAN neither writes nor decodes escapes: a space is a space. Some other
programs do escape, so a link is read in both ways.
"""

import os
import re
from collections.abc import Iterable
from pathlib import Path
from unicodedata import normalize
from urllib.parse import unquote
from xml.etree.ElementTree import Element

from asrtie._formats.paths import relative
from asrtie._formats.xml import writable

_ABSOLUTE, _RELATIVE = "MEDIA_URL", "RELATIVE_MEDIA_URL"
_TYPES = {".wav": "audio/x-wav", ".mp4": "video/mp4", ".mov": "video/quicktime", ".mpg": "video/mpeg"}
_SAME_FILE, _SAME_NAME, _SAME_STEM, _UNLIKE = range(4)
_BEFORE_DRIVE = re.compile(r"^/+(?=[A-Za-z]:/)")


def links(root: Element) -> list[Element]:
    """Those to audio come first."""
    found = root.findall("HEADER/MEDIA_DESCRIPTOR")
    return sorted(found, key=lambda link: not link.get("MIME_TYPE", "").startswith("audio"))


def paths(link: Element) -> list[str]:
    """What a link may mean, as the computer that wrote it had its files."""
    urls = [link.get(key, "").removeprefix("file:").replace("\\", "/") for key in (_RELATIVE, _ABSOLUTE)]
    urls = [_BEFORE_DRIVE.sub("", url) for url in urls]
    return list(dict.fromkeys(path for url in urls if url for path in (url, unquote(url))))


def link_to(root: Element, audio: str, folder: Path) -> Element | None:
    """The link most like the audio, which may have been moved, converted or renamed since it was linked."""
    return min(links(root), key=lambda link: _likeness(link, audio, folder), default=None)


def relink(root: Element, media: Iterable[str], old: Path, new: Path) -> None:
    """Points a document at these recordings, as it moves from the old folder to the new."""
    header = root.findall("HEADER")[0]
    own = [(audio, link_to(root, audio, old)) for audio in media if os.path.isfile(audio)]
    for link in header:
        for key in (_RELATIVE, "RELATIVE_LINK_URL"):
            if link.get(key, "").startswith("."):
                link.set(key, _relative(old / link.attrib[key], new))
    for audio, nearest in own:
        if nearest is not None and _likeness(nearest, audio, new) <= _SAME_NAME:
            link = nearest
        else:
            link = Element("MEDIA_DESCRIPTOR", MIME_TYPE=_TYPES.get(Path(audio).suffix.lower(), "audio/*"))
            if nearest is not None and "TIME_ORIGIN" in nearest.attrib:  # the times were read with it
                link.set("TIME_ORIGIN", nearest.attrib["TIME_ORIGIN"])
            header.insert(len(links(root)), link)
        link.set(_ABSOLUTE, writable("file:///" + Path(audio).absolute().as_posix().lstrip("/")))
        link.set(_RELATIVE, _relative(Path(audio), new))


def _likeness(link: Element, audio: str, folder: Path) -> int:
    def likeness(path: Path) -> int:
        name, wanted = (Path(normalize("NFC", each.name).casefold()) for each in (path, Path(audio)))
        if Path(os.path.abspath(folder / path)) == Path(os.path.abspath(audio)):
            return _SAME_FILE
        return _SAME_NAME if name == wanted else _SAME_STEM if name.stem == wanted.stem else _UNLIKE

    return min((likeness(Path(path)) for path in paths(link) if audio), default=_UNLIKE)


def _relative(file: Path, folder: Path) -> str:
    path = relative(file, folder)
    return writable(path if path.startswith("../") or os.path.isabs(path) else f"./{path}")
