"""The ru recipe's second half, which needs the Cyrillic text."""

import pytest

from asrtie._errors import AsrtieError
from asrtie._experiment.experiment import Experiment
from asrtie._experiment.folder import Setup
from asrtie._experiment.settings import Override


def steps(corpus, **settings):
    setup = Setup("ru", str(corpus), {key: Override(text, ".") for key, text in settings.items()})
    return [step.name for step in Experiment(corpus / "exp", setup).plan.steps]


def test_words_are_left_out_of_a_corpus_that_has_only_phones(tmp_path):
    (tmp_path / "train").mkdir()
    (tmp_path / "train" / "wav.scp").touch()
    phones = steps(tmp_path)
    with pytest.raises(AsrtieError, match="no folder 'words'"):
        steps(tmp_path, systems="words_tri")
    (tmp_path / "words").mkdir()
    both = steps(tmp_path)
    assert "decode/tri" in phones
    assert "words_decode/words_tri" in both
    assert phones == [name for name in both if "words" not in name]
