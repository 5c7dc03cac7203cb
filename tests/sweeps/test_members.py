import pandas as pd
import pytest

import epibook as eb

MODEL = eb.Model({"x": "a*b"}, {"a": 1, "b": 1}, {"x": 0})
TOWNS = pd.Series([1, 2, 3], index=["north", "east", "south"])


@pytest.mark.filterwarnings("error::UserWarning")
@pytest.mark.parametrize(
    "a", [TOWNS, TOWNS.reset_index(drop=True), TOWNS.set_axis([[1, 1, 2], ["u", "v", "u"]])]
)
def test_series_are_paired_by_label_in_the_order_of_the_first(a):
    b = (10 * a).sort_values(ascending=False)
    assert eb.sweep(MODEL, 1, {"a": a, "b": b, "x": [0, 0, 1]})["x"] == pytest.approx([10, 40, 91])


@pytest.mark.parametrize(
    "labels", [["east", "north", "west"], ["east", "east", "north"], [0, 1, 2]]
)
def test_series_whose_labels_cannot_be_paired_go_by_position_and_say_so(labels):
    with pytest.warns(UserWarning, match="labels of b .* by position"):
        result = eb.sweep(MODEL, 1, {"a": TOWNS, "b": TOWNS.set_axis(labels)})
    assert result["x"] == pytest.approx([1, 4, 9])


def test_a_series_of_numbers_that_were_read_as_text_is_swept():
    assert eb.sweep(MODEL, 1, {"a": pd.Series(["1", "2"])})["x"] == pytest.approx([1, 2])
