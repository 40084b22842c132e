import pytest

import asrtie
from asrtie._encoder.front_end import Encoder
from asrtie._errors import AsrtieError

NAME = "openai/whisper-tiny"


@pytest.mark.hub
def test_the_smallest_whisper_cuts_the_errors_of_five_minutes_of_speech(corpora, tmp_path):
    try:
        Encoder.named(NAME, print)
    except AsrtieError as error:
        pytest.skip(f"the hub does not answer: {error}")
    settings = {"systems": ["sat", "encoder"], "data.minutes": 5}
    results = asrtie.run("generic", corpus=corpora / "an4", exp=tmp_path, settings=settings, encoder=NAME)
    errors = {row["system"]: row["error_rate"] for row in results["results"] if row["set"] == "test"}
    assert errors["encoder"] < 0.75 * errors["sat"]
