from asrtie._decoding.recogniser import Recogniser, Search
from asrtie._executor import Threads
from asrtie._features import FeatureSet
from asrtie._features.transform import View
from asrtie._model.model import Model


def test_an_isolated_word_is_heard_though_the_beam_keeps_only_the_opening_pause(tiny):
    model, features = Model.load(tiny.exp / "decode/sat/model.npz"), FeatureSet(tiny.exp / "features/dev")
    recogniser, view = Recogniser(model, model.lm, isolated=True), View(features, model.acoustics.projection)
    lattices = recogniser.lattices(view, Search(beam=1e-3, max_active=1), (1.0, 0.0), Threads(1))
    assert [len(recogniser.words(lattice, [(1.0, 0.0)])[0]) for lattice in lattices] == [1] * 8
