import numpy as np

from asrtie._core import hmm
from asrtie._features import Spectral
from asrtie._formats.lexicon import Entry
from asrtie._graph.word_loop import WordLoop
from asrtie._language import Language, Lexicon
from asrtie._lm import uniform
from asrtie._model.emissions.continuous import Continuous
from asrtie._model.pauses import Pauses
from asrtie._model.system import Acoustics, System
from asrtie._model.topology import read_topology
from asrtie._model.units import Units
from asrtie._resources import CONF


def test_the_first_word_needs_no_wider_a_beam_than_the_others():
    """A word of one unit pays at once for the look-ahead to the next, so must not also pay for its own."""
    words, weight = [f"w{number:02}" for number in range(50)], 10.0
    lexicon, pauses = Lexicon.of([Entry(word, (word,)) for word in words]), Pauses()
    topology = read_topology(CONF / "topologies" / "three-state.toml")
    units = Units.of(lexicon, pauses.units, lambda *_: topology)
    tying = units.untied()
    means = np.zeros((tying.states, 1), np.float32)
    means[~tying.roots[units.index["w07"]]] = 4
    ones = np.ones_like(means)
    emissions = Continuous(np.arange(tying.states + 1), ones[:, 0], means, ones)
    model = System(
        Spectral.preset("mfcc", 16000), Acoustics(units, tying, emissions), Language(lexicon), pauses
    )
    loop = WordLoop.of(model, uniform(words))
    frames = np.repeat(np.float32([[0], [4], [0]]), 20, axis=0)
    (lattice,) = loop.decoder.decode(
        emissions.scorer,
        frames,
        np.array([0, len(frames)]),
        weight=weight,
        penalty=0.0,
        beam=1.6 * weight * np.log(len(words)),
        lattice_beam=0.0,
        max_active=10_000,
    )
    assert [loop.words[label] for label in hmm.best_paths(lattice, [(weight, 0.0)])[0]] == ["w07"]
