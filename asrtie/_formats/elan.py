"""ELAN's annotation files (.eaf), read as tiers, and written so that the rest of a document survives."""

from collections.abc import Iterator
from itertools import count
from pathlib import Path
from xml.etree.ElementTree import Element, ElementTree, SubElement, indent

from asrtie._errors import raise_faults
from asrtie._formats import elan_links
from asrtie._formats.annotation import OUR_CHILD_TYPE, OUR_TYPE, Annotation, Interval, Tier, in_order
from asrtie._formats.elan_document import Document, Spans
from asrtie._formats.xml import writable

_INCLUDED = "Included_In"
_STEREOTYPES = {  # ELAN declares them all, and other programs count on that
    "Time_Subdivision": "Timed parts that fill their parent",
    "Symbolic_Subdivision": "Ordered parts with no times",
    "Symbolic_Association": "One annotation for each parent",
    _INCLUDED: "Timed parts inside their parent, with gaps allowed",
}
_SLOTS = ("TIME_SLOT_REF1", "TIME_SLOT_REF2")


def read_elan(path: Path, audio: str = "") -> Annotation:
    document = Document(path, audio)
    faults: list[str] = []
    spans = document.spans()
    tiers = []
    for tier in document.root.iterfind("TIER"):
        lines = [(document.lines[entry], interval) for entry, interval in _intervals(tier, spans).items()]
        keys = ("TIER_ID", "PARTICIPANT", "PARENT_REF", "LINGUISTIC_TYPE_REF")
        name, speaker, parent, type = (tier.get(key, "") for key in keys)
        tiers.append(
            Tier(name, in_order(lines, str(path), faults), speaker=speaker, parent=parent, type=type)
        )
    raise_faults(faults)
    media = [path for link in elan_links.links(document.root) for path in elan_links.paths(link)]
    return Annotation(tuple(tiers), max((end for _, end in spans.values()), default=0.0), tuple(media))


def _intervals(tier: Element, spans: Spans) -> dict[Element, Interval]:
    entries = (entry for entry in tier.iterfind("ANNOTATION/*") if entry in spans)
    return {entry: Interval(*spans[entry], entry.findtext("ANNOTATION_VALUE") or "") for entry in entries}


def write_elan(annotation: Annotation, path: Path, base: Path | None = None) -> None:
    """Writes the labelled intervals of each tier; a point lasts a millisecond.

    With `base`, an ELAN file, all that it holds is kept (tier types, vocabularies, links, ids). In a tier
    that it has too, only the annotations that differ are changed.
    """
    document = Document(base, next(iter(annotation.media), "")) if base else None
    root, spans = (document.root, document.spans()) if document else (_empty_document(), {})
    _part(root, "HEADER")
    elan_links.relink(root, annotation.media, (base or path).parent, path.parent)
    editor = _Editor(root, document.origin if document else 0.0, annotation.duration)
    old = dict(editor.tiers)
    added = [(tier, editor.add_tier(tier)) for tier in annotation.tiers if tier.name not in old]
    for tier, element in added:
        editor.give_type(element, writable(tier.parent))
        editor.annotate(element, list(tier.intervals))
    for tier in annotation.tiers:
        if tier.name in old:
            editor.update(old[tier.name], tier, spans)
    editor.finish()
    indent(root, "    ")
    ElementTree(root).write(path, encoding="UTF-8", xml_declaration=True)


class _Editor:
    def __init__(self, root: Element, origin: float, duration: float) -> None:
        self._root, self._origin, self._duration = root, origin, duration
        self.tiers = {tier.get("TIER_ID", ""): tier for tier in root.iterfind("TIER")}
        self._types = {type.get("LINGUISTIC_TYPE_ID"): type for type in root.iterfind("LINGUISTIC_TYPE")}
        taken = {value for element in root.iter() for key, value in element.items() if key.endswith("_ID")}
        self._slot_ids, self._annotation_ids = _fresh("ts", taken), _fresh("a", taken)
        self._order = _part(root, "TIME_ORDER")
        self._freed: set[str | None] = set()  # the time slots of removed annotations

    def add_tier(self, tier: Tier) -> Element:
        name = writable(tier.name) or "tier"
        name = next(_fresh(f"{name}-", set(self.tiers))) if name in self.tiers else name
        element = self.tiers[name] = _add(self._root, "TIER", TIER_ID=name)
        if tier.speaker:
            element.set("PARTICIPANT", writable(tier.speaker))
        return element

    def give_type(self, tier: Element, parent: str) -> None:
        """Only a tier with times of its own can have timed children, so the nearest such is the parent."""
        while parent in self.tiers and self.tiers[parent].find("ANNOTATION/REF_ANNOTATION") is not None:
            parent = self.tiers[parent].get("PARENT_REF", "")
        name = OUR_CHILD_TYPE if parent in self.tiers else OUR_TYPE
        tier.set("LINGUISTIC_TYPE_REF", name)
        if name not in self._types:
            self._types[name] = _add(
                self._root,
                "LINGUISTIC_TYPE",
                LINGUISTIC_TYPE_ID=name,
                TIME_ALIGNABLE="true",
                GRAPHIC_REFERENCES="false",
            )
        if parent in self.tiers:
            tier.set("PARENT_REF", parent)
            self._types[name].set("CONSTRAINTS", _INCLUDED)
            for stereotype, about in _STEREOTYPES.items():
                if self._root.find(f"CONSTRAINT[@STEREOTYPE='{stereotype}']") is None:
                    _add(self._root, "CONSTRAINT", STEREOTYPE=stereotype, DESCRIPTION=about)

    def annotate(self, tier: Element, intervals: list[Interval]) -> None:
        reached = 0
        for start, end, text in intervals:
            if not text or end * 1000 < self._origin:  # the document's time has not begun
                continue
            first = max(round(start * 1000 - self._origin), reached)
            reached = max(round(min(end, self._duration) * 1000 - self._origin), first + 1)
            entry = SubElement(SubElement(tier, "ANNOTATION"), "ALIGNABLE_ANNOTATION")
            entry.set("ANNOTATION_ID", next(self._annotation_ids))
            for key, time in zip(_SLOTS, (first, reached), strict=True):
                entry.set(key, next(self._slot_ids))
                SubElement(self._order, "TIME_SLOT", TIME_SLOT_ID=entry.attrib[key], TIME_VALUE=str(time))
            SubElement(entry, "ANNOTATION_VALUE").text = writable(text)

    def update(self, element: Element, tier: Tier, spans: Spans) -> None:
        """An annotation whose text alone has changed keeps its id, as others may refer to it."""
        old = _intervals(element, spans)
        before, after = set(old.values()), set(tier.intervals)
        new = {interval[:2]: interval for interval in tier.intervals if interval not in before}
        removed = set()
        for entry, interval in old.items():
            if interval not in after and interval[:2] in new:
                entry[:] = [Element("ANNOTATION_VALUE")]
                entry[0].text = writable(new.pop(interval[:2]).text)
            elif interval not in after:
                removed.add(entry)
                self._freed |= set(map(entry.get, _SLOTS))
        element[:] = [wrapper for wrapper in element if removed.isdisjoint(wrapper)]
        self.annotate(element, list(new.values()))

    def finish(self) -> None:
        self._freed -= {entry.get(key) for entry in self._root.iter("ALIGNABLE_ANNOTATION") for key in _SLOTS}
        self._order[:] = [slot for slot in self._order if slot.get("TIME_SLOT_ID") not in self._freed]
        for counter in self._root.iterfind("HEADER/PROPERTY[@NAME='lastUsedAnnotationId']"):
            counter.text = next(self._annotation_ids)[1:]  # ELAN numbers its next annotation from here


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
    order = ["LICENSE", "HEADER", "TIME_ORDER", "TIER", "LINGUISTIC_TYPE", "LOCALE", "LANGUAGE", "CONSTRAINT"]
    earlier = order[: order.index(tag) + 1]
    element = Element(tag, attributes)
    root.insert(sum(child.tag in earlier for child in root), element)
    return element


def _fresh(prefix: str, taken: set[str]) -> Iterator[str]:
    """Names with this prefix, numbered on from the highest that is taken."""
    numbers = (name[len(prefix) :] for name in taken if name.startswith(prefix))
    highest = max((int(number) for number in numbers if number.isdecimal() and len(number) < 15), default=0)
    return (f"{prefix}{number}" for number in count(highest + 1))
