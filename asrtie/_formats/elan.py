"""ELAN's annotation files (.eaf).

An annotation lies between two time slots, or refers to an annotation of its parent tier. Where several
divide one span without times of their own (the words of a sentence, say), each gets an even share, as
ELAN draws them. The file counts milliseconds from an origin in the recording; here, times are seconds
from the recording's start.
"""

from collections.abc import Iterator
from itertools import count
from pathlib import Path
from xml.etree.ElementTree import Element, ElementTree, SubElement, indent

from asrtie._errors import AsrtieError, raise_faults
from asrtie._formats import elan_links
from asrtie._formats.annotation import Annotation, Interval, Tier, in_order
from asrtie._formats.text import parse_number
from asrtie._formats.xml import read_xml, writable

_TYPE = "asrtie"
_MAX_TIER_DEPTH = 100
_Spans = dict[Element, tuple[float, float]]


def read_elan(path: Path, audio: str = "") -> Annotation:
    document = _Document(path, audio)
    faults: list[str] = []
    spans = document.spans()
    tiers = []
    for tier in document.root.iterfind("TIER"):
        intervals = [
            (document.lines[entry], Interval(*spans[entry], entry.findtext("ANNOTATION_VALUE") or ""))
            for entry in tier.iterfind("ANNOTATION/*")
            if entry in spans
        ]
        name, speaker, parent = (tier.get(key, "") for key in ("TIER_ID", "PARTICIPANT", "PARENT_REF"))
        tiers.append(Tier(name, in_order(intervals, str(path), faults), speaker=speaker, parent=parent))
    raise_faults(faults)
    media = [path for link in elan_links.links(document.root) for path in elan_links.paths(link)]
    return Annotation(tuple(tiers), max((end for _, end in spans.values()), default=0.0), tuple(media))


class _Document:
    def __init__(self, path: Path, audio: str) -> None:
        self.path = path
        self.root, self.lines = read_xml(path)
        if self.root.tag != "ANNOTATION_DOCUMENT":
            raise self._fault(self.root, "not an ELAN file: it does not start with ANNOTATION_DOCUMENT.")
        link = elan_links.link_to(self.root, audio, path.parent)
        self.origin = 0.0 if link is None else self._number(link, "TIME_ORIGIN") or 0.0

    def _fault(self, element: Element, cause: str) -> AsrtieError:
        return AsrtieError(f"{self.path}, line {self.lines[element]}: {cause}")

    def _number(self, element: Element, key: str) -> float | None:
        try:
            return parse_number(element.attrib[key]) if key in element.attrib else None
        except ValueError as error:
            raise self._fault(element, str(error)) from error

    def spans(self) -> _Spans:
        """The start and end of each annotation. Parents come first, as their children need their times."""
        slots = self.root.iterfind("TIME_ORDER/TIME_SLOT")
        times = {slot.get("TIME_SLOT_ID"): self._number(slot, "TIME_VALUE") for slot in slots}
        spans: _Spans = {}
        parents = {tier.get("TIER_ID"): tier.get("PARENT_REF") for tier in self.root.iterfind("TIER")}
        known: dict[str | None, tuple[float, float]] = {}
        for tier in sorted(self.root.iterfind("TIER"), key=lambda tier: self._depth(tier, parents)):
            found = self._aligned(tier, times) | self._referring(tier, known)
            known |= {entry.get("ANNOTATION_ID"): span for entry, span in found.items()}
            spans |= found
        return spans

    def _depth(self, tier: Element, parents: dict[str | None, str | None]) -> int:
        name = tier.get("TIER_ID")
        for depth in range(_MAX_TIER_DEPTH):
            if not (name := parents.get(name)):
                return depth
        raise self._fault(tier, f"tiers depend on each other in a circle, or over {_MAX_TIER_DEPTH} deep.")

    def _aligned(self, tier: Element, times: dict[str | None, float | None]) -> _Spans:
        ends = {
            entry: (entry.get("TIME_SLOT_REF1"), entry.get("TIME_SLOT_REF2"))
            for entry in tier.iterfind("ANNOTATION/ALIGNABLE_ANNOTATION")
        }
        following = dict(ends.values())
        for slot, after in ends.values():  # spread the slots that have no time between those that have
            chain = [after]
            while times.get(slot) is not None and times.get(chain[-1]) is None and chain[-1] in following:
                chain.append(following.pop(chain[-1]))
            start, end = times.get(slot), times.get(chain[-1])
            if start is not None and end is not None:
                times |= {
                    name: start + (end - start) * n / len(chain) for n, name in enumerate(chain[:-1], 1)
                }
        spans = {}
        for entry, (first, last) in ends.items():
            start, end = times.get(first), times.get(last)
            if start is None or end is None:
                raise self._fault(entry, "this annotation has no start or end time. Align it in ELAN.")
            spans[entry] = (start + self.origin) / 1000, (end + self.origin) / 1000
        return spans

    def _referring(self, tier: Element, known: dict[str | None, tuple[float, float]]) -> _Spans:
        children: dict[str | None, list[Element]] = {}
        for entry in tier.iterfind("ANNOTATION/REF_ANNOTATION"):
            if entry.get("ANNOTATION_REF") not in known:
                raise self._fault(
                    entry, "this annotation refers to one that is missing. Save it again from ELAN."
                )
            children.setdefault(entry.get("ANNOTATION_REF"), []).append(entry)
        spans: _Spans = {}
        for parent, entries in children.items():
            start, end = known[parent]
            edges = [start + (end - start) * n / len(entries) for n in range(len(entries))] + [end]
            spans |= {entry: (edges[n], edges[n + 1]) for n, entry in enumerate(_chained(entries))}
        return spans


def _chained(entries: list[Element]) -> list[Element]:
    """Siblings in the order that PREVIOUS_ANNOTATION gives, or the file's if that is no single chain."""
    after = {entry.get("PREVIOUS_ANNOTATION"): entry for entry in entries}
    chain, name = [], None
    while name in after:
        chain.append(after.pop(name))
        name = chain[-1].get("ANNOTATION_ID")
    return chain if len(chain) == len(entries) else entries


def write_elan(annotation: Annotation, path: Path, base: Path | None = None) -> None:
    """Writes the labelled intervals of each tier; a point lasts a millisecond.

    With `base`, an ELAN file, all that it holds is kept (tier types, vocabularies, links), and only the
    tiers whose names it lacks are added.
    """
    document = _Document(base, next(iter(annotation.media), "")) if base else None
    root = document.root if document else _empty_document()
    _part(root, "HEADER")
    elan_links.relink(root, annotation.media, (base or path).parent, path.parent)
    names = {tier.get("TIER_ID") for tier in root.iterfind("TIER")}
    taken = {value for element in root.iter() for key, value in element.items() if key.endswith("_ID")}
    slot_ids, annotation_ids = _fresh("ts", taken), _fresh("a", taken)
    order, origin = _part(root, "TIME_ORDER"), document.origin if document else 0.0
    for tier in (tier for tier in annotation.tiers if tier.name not in names):
        name = writable(tier.name) if tier.name else "tier"
        name = next(_fresh(f"{name}-", taken)) if name in taken else name
        taken.add(name)
        element = _add(root, "TIER", LINGUISTIC_TYPE_REF=_TYPE, TIER_ID=name)
        if tier.speaker:
            element.set("PARTICIPANT", writable(tier.speaker))
        reached = 0
        for start, end, text in (interval for interval in tier.intervals if interval.text):
            first = max(round(start * 1000 - origin), reached)
            reached = max(round(min(end, annotation.duration) * 1000 - origin), first + 1)
            entry = SubElement(SubElement(element, "ANNOTATION"), "ALIGNABLE_ANNOTATION")
            entry.set("ANNOTATION_ID", next(annotation_ids))
            for key, time in ("TIME_SLOT_REF1", first), ("TIME_SLOT_REF2", reached):
                entry.set(key, next(slot_ids))
                SubElement(order, "TIME_SLOT", TIME_SLOT_ID=entry.attrib[key], TIME_VALUE=str(time))
            SubElement(entry, "ANNOTATION_VALUE").text = writable(text)
    if root.find(f"LINGUISTIC_TYPE[@LINGUISTIC_TYPE_ID='{_TYPE}']") is None:
        _add(
            root,
            "LINGUISTIC_TYPE",
            LINGUISTIC_TYPE_ID=_TYPE,
            TIME_ALIGNABLE="true",
            GRAPHIC_REFERENCES="false",
        )
    for counter in root.iterfind("HEADER/PROPERTY[@NAME='lastUsedAnnotationId']"):
        counter.text = next(annotation_ids)[1:]  # ELAN numbers its next annotation from here
    indent(root, "    ")
    ElementTree(root).write(path, encoding="UTF-8", xml_declaration=True)


def _empty_document() -> Element:
    # The date is required. It is a fixed one, so that the same alignment gives the same bytes.
    root = Element("ANNOTATION_DOCUMENT", AUTHOR="", DATE="1970-01-01T00:00:00Z", FORMAT="2.8", VERSION="2.8")
    root.set("xmlns:xsi", "http://www.w3.org/2001/XMLSchema-instance")
    root.set("xsi:noNamespaceSchemaLocation", "http://www.mpi.nl/tools/elan/EAFv2.8.xsd")
    SubElement(root, "HEADER", MEDIA_FILE="", TIME_UNITS="milliseconds")
    return root


def _part(root: Element, tag: str) -> Element:
    found = root.find(tag)
    return _add(root, tag) if found is None else found


def _add(root: Element, tag: str, **attributes: str) -> Element:
    """A new child, at the place that ELAN's schema wants it."""
    order = ["LICENSE", "HEADER", "TIME_ORDER", "TIER", "LINGUISTIC_TYPE"]
    earlier = order[: order.index(tag) + 1]
    element = Element(tag, attributes)
    root.insert(sum(child.tag in earlier for child in root), element)
    return element


def _fresh(prefix: str, taken: set[str]) -> Iterator[str]:
    """Names with this prefix, numbered on from the highest that is taken."""
    numbers = (name[len(prefix) :] for name in taken if name.startswith(prefix))
    highest = max((int(number) for number in numbers if number.isdecimal() and len(number) < 15), default=0)
    return (f"{prefix}{number}" for number in count(highest + 1))
