"""The XML of an ELAN file, and the times of its annotations.

An annotation lies between two time slots, or refers to an annotation of its parent tier. Where several
divide one span without times of their own (the words of a sentence, say), each gets an even share, as
ELAN draws them. The file counts milliseconds from an origin in the recording; here, times are seconds
from the recording's start.
"""

from pathlib import Path
from xml.etree.ElementTree import Element

from asrtie._errors import AsrtieError
from asrtie._formats import elan_links
from asrtie._formats.text import parse_number
from asrtie._formats.xml import read_xml

_MAX_TIER_DEPTH = 100
Spans = dict[Element, tuple[float, float]]


class Document:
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

    def spans(self) -> Spans:
        """The start and end of each annotation. Parents come first, as their children need their times."""
        slots = self.root.iterfind("TIME_ORDER/TIME_SLOT")
        times = {slot.get("TIME_SLOT_ID"): self._number(slot, "TIME_VALUE") for slot in slots}
        spans: Spans = {}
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

    def _aligned(self, tier: Element, times: dict[str | None, float | None]) -> Spans:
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

    def _referring(self, tier: Element, known: dict[str | None, tuple[float, float]]) -> Spans:
        children: dict[str | None, list[Element]] = {}
        for entry in tier.iterfind("ANNOTATION/REF_ANNOTATION"):
            if entry.get("ANNOTATION_REF") not in known:
                raise self._fault(
                    entry, "this annotation refers to one that is missing. Save it again from ELAN."
                )
            children.setdefault(entry.get("ANNOTATION_REF"), []).append(entry)
        spans: Spans = {}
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
