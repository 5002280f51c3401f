import numpy as np
import pytest

from forchheimer.errors import counted


@pytest.mark.parametrize(
    ("count", "text"), [(0, "0 cells"), (np.int64(1), "1 cell"), (1200, "1,200 cells")]
)
def test_a_noun_agrees_with_its_count(count, text):
    assert counted(count, "cell") == text
