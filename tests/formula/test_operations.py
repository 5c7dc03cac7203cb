"""Every row of the table of operations, through every back end."""

import itertools
import math

import numpy as np
import pytest
import sympy as sp
from matplotlib.mathtext import MathTextParser

import epibook as eb
from epibook.explorer._javascript import source
from epibook.explorer._scripts import imported
from epibook.formula import FUNCTIONS, OPERATIONS, RESERVED, latex, parse
from epibook.formula._printers import enclose
from tests.browser import Tab

#: A formula for each row that is not called by its name. Each is also Python, our reference.
WRITTEN = {
    "neg": "-a",
    "not": "not a > b",
    "and": "a > 0 and b > 0",
    "or": "a > 0 or b > 0",
    "if": "a if a > b else 2*b",
    "pi": "pi",
}
NUMBERS = [-4, -2.5, -0.75, 0.3, 2, 7]
PAIRS = list(itertools.product(NUMBERS, repeat=2))
SPANS = list(itertools.combinations_with_replacement([-4, -1.6, -0.7, 0, 0.3, 2, 7], 2))

each_row = pytest.mark.parametrize("op", OPERATIONS)


def formula(op):
    row = OPERATIONS[op]
    if row.kind == "function":
        return f"{op}(a)" if row.arity == 1 else f"{op}(a, b, 1)"
    return WRITTEN.get(op, f"a {op} b")


def expected(op, a, b):
    try:
        return float(eval(formula(op), vars(math) | {"a": a, "b": b}))
    except (ValueError, TypeError, ZeroDivisionError):  # outside its domain, or complex
        return math.nan


def right_values(op):
    return pytest.approx([expected(op, *pair) for pair in PAIRS], rel=1e-14, abs=0, nan_ok=True)


def model_of(op):
    return eb.Model({"a": formula(op), "b": 0}, initial={"a": 1, "b": 1})


@each_row
def test_the_parser_makes_it(op):
    assert parse(formula(op), ("a", "b")).op == op


@each_row
def test_numpy(op):
    a, b = np.transpose(PAIRS)
    assert model_of(op).evaluate(formula(op), a=a, b=b).tolist() == right_values(op)


@each_row
def test_generated_python(op):
    system = model_of(op).system
    rates = system.function(system.rates, {})
    assert [rates(0.0, [float(a), float(b)])[0] for a, b in PAIRS] == right_values(op)


@each_row
def test_sympy(op):
    rate = eb.symbolic.rates(model_of(op))["a"]
    exact = [rate.subs({"a": sp.Rational(str(a)), "b": sp.Rational(str(b))}) for a, b in PAIRS]
    values = [float(x) if x.is_real else math.nan for x in exact]
    wanted = [expected(op, *pair) for pair in PAIRS]
    assert values == pytest.approx(wanted, rel=1e-13, abs=0, nan_ok=True)


@each_row
def test_derivatives(op):
    system = model_of(op).system
    jacobian = system.jacobian(system.rates, {})
    h = 1e-6
    for a, b in (0.31, 2.2), (2.3, 0.7), (-0.4, 3):
        by_a = (expected(op, a + h, b) - expected(op, a - h, b)) / (2 * h)
        by_b = (expected(op, a, b + h) - expected(op, a, b - h)) / (2 * h)
        wanted = np.nan_to_num([by_a, by_b])
        if not math.isnan(expected(op, a, b)):
            assert jacobian(0, [a, b])[0] == pytest.approx(wanted, rel=1e-7, abs=1e-9)


@each_row
def test_latex_is_valid_and_its_own(op):
    texts = {name: latex(parse(formula(name), ("a", "b"))) for name in OPERATIONS}
    assert list(texts.values()).count(texts[op]) == 1
    if op != "if":  # Matplotlib has no cases
        MathTextParser("path").parse(f"${texts[op]}$")


def assert_encloses(op, bounds_of):
    """Bounds hold every value in a box, and for a point they are its value."""
    for a, b in itertools.product(SPANS, [(-2, -1), (-1, 3), (0.5, 2), (2, 2), (-1, -1)]):
        low, high = bounds_of(a, b)
        inside = itertools.product(np.linspace(*a, 23).tolist(), np.linspace(*b, 3).tolist())
        values = np.array([expected(op, *pair) for pair in inside])
        values = values[np.isfinite(values)]
        slack = 1e-14 * (1 + np.abs(values))
        if op != "**" or a[0] >= 0 or b[0] == b[1]:  # else it has values only at isolated points
            assert ((low - slack <= values) & (values <= high + slack)).all(), (a, b)
        if a[0] == a[1] and b[0] == b[1] and len(values):
            assert [low, high] == pytest.approx([values[0]] * 2), (a, b)


@each_row
def test_intervals(op):
    tree = parse(formula(op), ("a", "b"))
    assert_encloses(op, lambda a, b: enclose(tree, {"a": np.float64(a), "b": np.float64(b)}))


def test_the_sweeps_kernel():
    """One model holds every row, since each model is compiled. NaN would fail a member."""
    names = {op: f"x{k}" for k, op in enumerate(OPERATIONS)}
    params = {f"f{name}": formula(op) for op, name in names.items()}
    jump = {name: f"f{name} if f{name} == f{name} else 1e99" for name in names.values()}
    zeros = dict.fromkeys(jump, 0)
    model = eb.Model(zeros, params | {"u": 1, "v": 1, "a": "u + t", "b": "v + t"}, zeros)
    model = model.extend(pulses=[eb.Pulse(jump, at=0)], signed=list(jump))
    u, v = np.transpose(PAIRS)
    result = eb.sweep(model, 0, {"u": u, "v": v})
    for op, name in names.items():
        assert np.where(result[name] == 1e99, np.nan, result[name]).tolist() == right_values(op), op


@pytest.fixture(scope="module")
def page(browser):
    with Tab(browser) as tab:
        module = imported("solver/integrate.js")
        tab.page.evaluate(f"async () => {{ self.solver = await {module}; }}")
        yield tab.page


@each_row
def test_javascript(page, op):
    run = """([program, pairs]) => {
      const { rates } = solver.compile({ program, tables: [] })([]);
      return pairs.map((y) => rates(0, y)[0]);
    }"""
    code = source(model_of(op), [], [])
    assert page.evaluate(run, [code, [list(pair) for pair in PAIRS]]) == right_values(op)


@each_row
def test_intervals_in_javascript(page, op):
    """A switch is reported for each span of time in which the formula crosses a level."""
    run = """([program, spans, levels]) => {
      const bind = solver.compile({ program, tables: [] });
      const bounds = (inputs, span) => bind(inputs).timeSwitches(...span, null, null, []);
      return levels.flatMap((inputs) => spans.map((span) => bounds(inputs, span)));
    }"""
    params = {"a": "t", "b": "slope*t + 2", "slope": 0, "level": 0}
    if op in ("==", "!="):  # a rate may not test the time itself for equality
        params |= {"a": "floor(t)", "b": "floor(slope*t + 2)"}
    model = eb.Model({"x": f"(({formula(op)}) + 0*t) > level"}, params, {"x": 0})
    levels = list(itertools.product([0.0, 0.7], [-1.1, 0.5, 3.3]))
    code = source(model, ["slope", "level"], [])
    found = page.evaluate(run, [code, [*map(list, SPANS)], [*map(list, levels)]])
    program = model.system.program(model.system.time_switches(model.system.rates))
    for bounds, ((slope, level), span) in zip(found, itertools.product(levels, SPANS), strict=True):
        given = {"t": span, "slope": (slope, slope), "level": (level, level)}
        wanted = program.enclose({name: np.float64(x) for name, x in given.items()})
        np.testing.assert_array_equal(bounds, np.array(wanted, dtype=float).ravel())


@pytest.mark.parametrize("name", sorted(set(FUNCTIONS) - set(RESERVED)))
def test_a_model_may_use_the_name_of_a_newer_function(name):
    model = eb.Model({"x": f"-{name}*x"}, {name: 2}, {"x": 1})
    assert eb.simulate(model, 1).final["x"] == pytest.approx(math.exp(-2))
    assert eb.symbolic.rates(model)["x"] == -sp.Symbol(name) * sp.Symbol("x")
    with pytest.raises(eb.ModelError, match=f"{name} is not a function. To multiply"):
        model.evaluate(f"{name}(x)")
