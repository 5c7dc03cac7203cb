import math

import numpy as np
import pandas as pd
import pytest

import epibook as eb
from tests.model.decay import model

DATA = pd.DataFrame({"day": [0, 1, 2], "cases": [4, None, 6]}, index=[7, 8, 9])
DATES = pd.date_range("2020-03-01", periods=3)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ((DATA.day, DATA.cases), "Row 1 of the table's values.* missing.* leave out"),
        ((DATA.day, DATA.cases.astype("Int64")), "Row 1 .* missing"),
        (([0, None], [1, 2]), "Row 1 of the table's times.* missing"),
        (([0, 1], np.ma.array([1, 2], mask=[0, 1])), "Row 1 .* missing"),
        (([0, 1], [1, math.inf]), "Row 1 .* finite"),
        (([0, 1], [1, "1,200"]), "Row 1 .* the text '1,200'"),
        (([0, 1, 1], DATA.day), "row 2.* one row for each time"),
        (([0, 2, 1], DATA.day), "row 2.* has 1 after 2. Sort"),
        ((DATES, DATA.day), "Row 0 .* date.* count the days"),
        ((DATES.to_numpy(), DATA.day), "Row 0 .* date.* count the days"),
        ((DATES.astype(str), DATA.day), "Row 0 .* date.* count the days"),
        ((DATA, DATA.day), "one list, array or pandas column"),
        (([0, 1], {1, 2}), "one list, array or pandas column"),
        (([0, 1], [1]), "2 times and 1 values"),
        (([], []), "at least one row"),
        (([0], [1], "cubic"), "'step' or 'linear'"),
        (([0], [1], "step", 0), "must be positive"),
        (([0, 1], [1, 2], "step", 1), "row 1.* never be read"),
        (([0, 1, 2], [1, 2, 3], "linear", 1.5), "row 2.* never be read"),
    ],
)
def test_a_bad_table_is_refused_by_its_row(arguments, message):
    with pytest.raises(eb.ModelError, match=message):
        eb.Tabulated(*arguments)


def test_a_table_takes_a_copy_of_lists_arrays_and_pandas_columns():
    values = np.array([4.0, 6.0])
    table = eb.Tabulated([0, 2], values)
    values[0] = 0
    assert table == eb.Tabulated(DATA.dropna().day, DATA.dropna().cases)


@pytest.mark.parametrize(
    ("options", "values"),
    [
        ({}, [2, 2, 2, 6, 6, 6]),
        ({"kind": "linear"}, [2, 2, 4, 6, 6, 6]),
        ({"every": 4}, [6, 2, 2, 6, 6, 2]),
        ({"kind": "linear", "every": 4}, [4, 2, 4, 6, 4, 3]),
    ],
)
def test_a_table_has_its_values_between_and_beyond_its_rows(options, values):
    tabled = model().replace(k=eb.Tabulated([1, 3], [2, 6], **options))
    times = [0, 1, 2, 3, 4, 5.5]
    assert tabled.evaluate("k", t=times).tolist() == values
    assert [-eb.symbolic.jacobian_function(tabled)(t, [1])[0, 0] for t in times] == values
    assert [-tabled.system.jacobian(tabled.system.rates, {})(t, [1])[0, 0] for t in times] == values


def test_tables_that_differ_in_one_row_share_no_code():
    rates = np.zeros(50)
    first = model().replace(k=eb.Tabulated(range(50), rates))
    rates[25] = 1
    second = model().replace(k=eb.Tabulated(range(50), rates))
    assert [eb.simulate(x, 50).final["x"] for x in (first, second)] == pytest.approx(
        [1, 1 / math.e]
    )
