import pytest

from asrtie._experiment.best import best_system
from asrtie._experiment.record import Fingerprint, Record
from asrtie._scoring import write_transcripts

STARTS = {"mono": "", "sat": "mono", "net": "sat", "other": "mono"}


@pytest.mark.parametrize(
    ("wrong", "best"),
    [
        ({"sat": 4, "net": 7}, "net"),  # three errors are luck
        ({"sat": 4, "net": 4}, "net"),
        ({"sat": 4, "net": 14}, "sat"),
        ({"mono": 4, "sat": 6, "net": 20}, "sat"),
        ({"sat": 4, "other": 5}, "sat"),  # neither is the stronger
        ({"sat": 5, "other": 4}, "other"),
        ({"net": 5, "other": 4}, "net"),
    ],
)
def test_a_simpler_system_is_best_only_on_real_evidence(wrong, best, tmp_path):
    done = {
        name: Record(Fingerprint("train 1", {}, {}, {f"{start}/model.npz": ""}), {}, [], {})
        for name, start in STARTS.items()
    }
    for name, count in (wrong | {"said": 0}).items():
        write_transcripts(tmp_path / name, {f"u{n}": ["no" if n < count else "yes"] for n in range(100)})
    common = {"set": "dev", "unit": "word", "references": "said"}
    rows = [common | {"system": name, "hypotheses": name, "error_rate": n} for name, n in wrong.items()]
    assert best_system(tmp_path, rows, done) == best
