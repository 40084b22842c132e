from asrtie._decoding.recogniser import Recogniser, Search
from asrtie._executor import Threads
from asrtie._features import FeatureSet
from asrtie._features.transform import Pipeline
from asrtie._model.system import System


def test_an_isolated_word_is_heard_though_the_beam_keeps_only_the_opening_pause(tiny):
    model, features = System.load(tiny.exp / "decode/sat/model.npz"), FeatureSet(tiny.exp / "features/dev")
    recogniser, pipeline = (
        Recogniser(model, model.lm, isolated=True),
        Pipeline(features, model.acoustics.projection),
    )
    lattices = recogniser.lattices(pipeline, Search(beam=1e-3, max_active=1), (1.0, 0.0), Threads(1))
    assert [len(recogniser.words(lattice, [(1.0, 0.0)])[0]) for lattice in lattices] == [1] * 8
