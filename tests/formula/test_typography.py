"""Valid arithmetic is computed. Only a whole value is ever taken for something else."""

import math
import operator

import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st

import epibook as eb
from epibook.formula import RESERVED, evaluate, parse

pytestmark = pytest.mark.filterwarnings("error")

VALUES = {"x": 3.0, "a": 2.0, "decay": 0.5, "margin": 0.25, "Oct": 4.0}


def value(text, is_time=False):
    return evaluate(parse(text, tuple(VALUES), is_time=is_time), VALUES)


@pytest.mark.parametrize(
    ("text", "number"),
    [
        ("2.4×10⁻⁵", 2.4e-5),
        ("2.4 ⨯ 10^−5", 2.4e-5),
        ("4·10⁻³", 4e-3),
        ("2.4E−5", 2.4e-5),
        ("1/(70×365)", 1 / 25550),
        ("1-0.3", 0.7),
        ("10 - 3", 7),
        ("2*10 - 5", 15),
        ("1.10^3", 1.331),
        ("１２", 12),
        ("³⁄₄", 0.75),
        ("x³⁄₄", 6.75),
        ("10-2*x", 4),
        ("0.5*10-2*x", -1),
        ("a+10−2", 10),
        ("1-decay-0.1", 0.4),
        ("1-margin-2*x", -5.25),
        ("15-Oct-20", -9),
        ("(1–0.3)*a", 1.4),
        ("max(0,1,x)", 3),
        ("max(1,000)", 1),
        ("2·35·x", 210),
        ("2020-10-15*x", 1965),
        ("5%-x", -1),
        ("x + 1e-400", 3),
        ("1/2000", 0.0005),
        ("28/4/7", 1),
        ("2020.10", 2020.1),
    ],
)
@pytest.mark.parametrize("is_time", [False, True])
def test_arithmetic_is_computed_with_no_warning(text, number, is_time):
    assert value(text, is_time) == pytest.approx(number, rel=1e-15)


@pytest.mark.parametrize(
    ("text", "number", "other"),
    [
        ("5-7", -2, "range"),
        ("0.2–0.4", -0.2, "range"),
        ("0.2 – 0.4", -0.2, "range"),
        ("10-3", 7, "1e-3"),
        ("10−5", 5, "1e-5"),
        ("365−1", 364, "1/365"),
        ("2.4*10-5", 19, "2.4e-5"),
        ("2.4 × 10 − 5", 19, "2.4e-5"),
        ("2.4 × 105", 252, "2.4e5"),
        ("1.2×10+3", 15, r"1.2e\+3"),
        ("5.10^-3", 5.1**-3, r"5\*10\^"),
        ("2020-3-1", 2016, "date"),
        ("1/2/2000", 0.00025, "date"),
    ],
)
def test_a_whole_value_that_may_be_something_else_warns_each_time(text, number, other):
    for _ in range(2):
        with pytest.warns(UserWarning, match=f"parameter k, .* is computed as .*{other}") as caught:
            model = eb.Model({"x": "k"}, {"k": text}, {"x": 0})
        assert model.constants["k"] == pytest.approx(number)
        assert [warning.filename for warning in caught] == [__file__]


@pytest.mark.parametrize("text", ["10/15/20", "1/7/52", "20201015", "2020-10"])
def test_a_short_date_is_suspected_only_in_a_pulses_time(text):
    assert value(text) == eval(text)
    with pytest.warns(UserWarning, match="date.*count the days"):
        eb.Model({"x": 0}, {}, {"x": 0}, [eb.Pulse({"x": 1}, at=text)])


@pytest.mark.parametrize(
    ("text", "hint"),
    [
        ("2·35", "write 2.35"),
        ("−2‧35", "write -2.35"),
        ("2˙35", "write 2.35"),
        ("2·5×10⁻³", "write 2.5*10⁻³"),
        ("2.4 × 10−5", "write 2.4e-5"),
        ("2.4 x 10-5", "write 2.4e-5"),
        ("2.4✕10–5", "write 2.4e-5"),
        ("2.4×10(-5)", "write 2.4e-5"),
        ("2020-10-15", "date"),
        ("10/15/2020", "date"),
        ("15.10.2020", "date"),
        # The rest are no arithmetic at all.
        ("2.4×10⁻5", "10^-5"),
        ("1.5D-3", "power of ten"),
        (r"2.4\times10^{-5}", "not LaTeX"),
        ("60,000", "60000"),
        ("60 000", "no spaces"),
        ("1.234,5", "decimals with a point"),
        ("5%", "0.05"),
        ("5%*x", "0.05"),
        ("5‰", "0.005"),
        ("1½", "(1 + 1/2)"),
        ("0.3 (0.2-0.4)", "write 0.3 alone"),
        ("2.2 (95% CI 1.4–3.9)", "write 2.2 alone"),
        ("2(1-0.3)", "2*("),
        ("0.3±0.1", "one value"),
        ("0.3[12]", "citation"),
        ("1/14 days", "a unit, leave it out"),
    ],
)
def test_a_value_that_is_surely_something_else_is_refused_with_the_way_to_write_it(text, hint):
    with pytest.raises(eb.ModelError) as error:
        value(text)
    assert hint in str(error.value).partition(": ")[2]


def test_long_runs_of_digits_are_refused_without_endless_backtracking():
    digits = "1" * 3000
    with pytest.raises(eb.ModelError):
        value(f"{digits} ({digits}-{digits}")


# A random formula is built together with its value, so the reference parses nothing.
SUM, PRODUCT, POWER, ATOM = range(4)
OPERATORS = [
    (["+"], operator.add, SUM),
    (["-", "−", "–"], operator.sub, SUM),
    (["-"], operator.sub, SUM),
    (["*", "×", "·"], operator.mul, PRODUCT),
    (["/", "÷"], operator.truediv, PRODUCT),
    (["%"], operator.mod, PRODUCT),
    (["**", "^"], math.pow, POWER),
]
#: Numbers and names that look like parts of dates, of thousands and of powers of ten.
NUMBERS = ["0", "1", "2", "5", "05", "10", "12", "15", "000", "105", "500", "2020", "0.3", "5.10"]
NAMES = ["x", "X", "e", "E", "d", "D", "Oct", "may", "dec", "margin", "to", "lambda", "tan", "β"]
names = st.sampled_from(NAMES) | st.from_regex(r"[a-zA-Z_][a-z0-9_]{0,4}", fullmatch=True)


def worth(name):
    return 1 + sum(map(ord, name)) % 7 / 4


def random_formula(random, known, size):
    """The words of a formula, how tightly they hold together, and their value."""
    if size == 1:
        word = random.choice([*NUMBERS, *known])
        return [word], ATOM, worth(word) if word in known else float(word)
    split = random.randint(1, size - 1)
    left, left_binding, a = random_formula(random, known, split)
    right, right_binding, b = random_formula(random, known, size - split)
    kind = random.randrange(len(OPERATORS) + 2)
    if kind == len(OPERATORS):
        return ["max", "(", *left, ",", *right, ",", "1", ")"], ATOM, max(a, b, 1)
    if kind > len(OPERATORS):
        return ["-", "min", "(", *left, ",", *right, ")"], SUM, -min(a, b)
    signs, function, binding = OPERATORS[kind]
    if left_binding < binding or left_binding == POWER == binding:
        left = ["(", *left, ")"]
    if right_binding <= binding:
        right = ["(", *right, ")"]
    result = function(a, b)
    if not math.isfinite(result):
        raise OverflowError
    return [*left, random.choice(signs), *right], binding, result


@settings(max_examples=300)
@given(st.lists(names, min_size=1, max_size=4), st.randoms(use_true_random=True))
def test_random_arithmetic_is_computed_with_any_spacing_and_any_names(known, random):
    assume(not set(known) & set(RESERVED))
    values = {name: worth(name) for name in known}
    for _ in range(10):
        try:
            words, _, number = random_formula(random, known, random.randint(2, 6))
        except (ArithmeticError, ValueError):  # it has no value
            continue
        text = "".join(word + random.choice(["", "", "", " ", "  ", "\u00a0"]) for word in words)
        if set(words) <= {*NUMBERS, *"-−–+*×·/^"}:  # as a whole value it might be suspected
            text = f"({text})"
        found = evaluate(parse(text, tuple(values)), values)
        assert found == pytest.approx(number, rel=1e-9, abs=1e-9), text
