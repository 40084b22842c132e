"""The tying as Kaldi's `tree`, where a tied state is a *pdf* and a slot is a *pdf class*.

Kaldi's tree maps (left phone, phone, right phone, pdf class) to a pdf. It is written in prefix order:
CE is a leaf, SE asks whether a key is in a set, and TE has a branch for each value of a key. Ours picks the
unit and the slot first. Below that, a question on the position becomes one on the phone.
"""

from collections.abc import Iterator
from functools import cache

from asrtie._errors import AsrtieError
from asrtie._export.phones import KaldiPhone, Phones
from asrtie._export.text import joined
from asrtie._model.system import Acoustics
from asrtie._model.tying import CENTRE, LEFT, POSITION, RIGHT, SLOT

MAX_NODES = 2_000_000  # Kaldi's tree cannot share nodes, so it may be far larger than the tying


class KaldiTree:
    def __init__(self, acoustics: Acoustics, phones: Phones) -> None:
        self._tying, self._phones = acoustics.tying, phones
        self._neighbours = cache(self._neighbours_in)
        self.pdfs: dict[tuple[int, int], set[int]] = {}  # those that each phone and slot can take
        self.lines = ["ContextDependency 3 1 ToPdf"]
        for unit, topology in enumerate(acoustics.units.topologies):
            self.lines.append(f"SE {CENTRE} [ {joined(p.number for p in phones.of_unit[unit])} ] {{")
            self.lines.append(f"TE -1 {topology.slots} (")
            for slot in range(topology.slots):
                for line in self._below(unit, slot):
                    self.lines.append(line)
                    if len(self.lines) > MAX_NODES:
                        raise AsrtieError(
                            f"Kaldi's tree would have over {MAX_NODES:,} nodes. Tie more states."
                        )
            self.lines.append(")")
        # No phone is left for the last "no", but Kaldi needs a leaf there.
        self.lines += ["CE 0", *"}" * len(phones.of_unit), "EndContextDependency"]

    def _below(self, unit: int, slot: int) -> Iterator[str]:
        tying = self._tying
        waiting: list[tuple[int, list[KaldiPhone]] | None] = [
            (int(tying.roots[unit, slot]), self._phones.of_unit[unit])
        ]
        while waiting:
            if (task := waiting.pop()) is None:
                yield "}"
                continue
            reference, own = task
            if reference < 0:
                for phone in own:
                    self.pdfs.setdefault((phone.number, slot), set()).add(~reference)
                yield f"CE {~reference}"
                continue
            question, yes, no = tying.nodes[reference].tolist()
            key, members = int(tying.keys[question]), tying.members[question]
            if key in (LEFT, RIGHT):
                yield f"SE {key} [ {self._neighbours(question)} ] {{"
                waiting += [None, (no, own), (yes, own)]
                continue
            ayes = [p for p in own if members[{CENTRE: unit, POSITION: p.position, SLOT: slot}[key]]]
            if 0 < len(ayes) < len(own):
                yield f"SE {CENTRE} [ {joined(p.number for p in ayes)} ] {{"
                waiting += [None, (no, [p for p in own if p not in ayes]), (yes, ayes)]
            else:
                waiting.append((yes if ayes else no, own))

    def _neighbours_in(self, question: int) -> str:
        members = self._tying.members[question].tolist()
        return joined([0] * members[0] + [phone.number for phone in self._phones.all if members[phone.unit]])
