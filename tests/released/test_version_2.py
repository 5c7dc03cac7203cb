"""What users pickled with commit 813f226 opens, and answers as it did."""

import pickle
from pathlib import Path

import numpy as np
import pytest

from tests.released.samples import SAMPLES

STORED = pickle.loads(Path(__file__).with_name("version-2.pickle").read_bytes())


@pytest.mark.parametrize("name", STORED)
def test_a_stored_result_answers_as_it_did(name):
    pickled, expected = STORED[name]
    _, read = SAMPLES[name]
    stored = pickle.loads(pickled)
    for result in stored, pickle.loads(pickle.dumps(stored)):
        for found, wanted in zip(read(result), expected, strict=True):
            if isinstance(wanted, str | bool):
                assert found == wanted
            else:
                np.testing.assert_allclose(found, wanted, rtol=1e-7, atol=1e-12)
