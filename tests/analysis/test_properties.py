"""What must hold of any compartment model, on seeded random ones."""

import warnings
from functools import cache, partial

import numpy as np
import pytest
from pytest import approx

import epibook as eb
from epibook.analysis import _equilibria as steady
from tests.analysis.models import slow
from tests.analysis.rewriting import eliminated, in_other_units, inlined, random_model, renamed

pytestmark = pytest.mark.filterwarnings("error")

#: Each rewriting, and whether it needs a closed population.
WAYS = {
    "renamed": (renamed, None),
    "inlined": (inlined, None),
    "other units": (in_other_units, None),
    "S eliminated": (partial(eliminated, name="S0", total_as_compartment=False), True),
    "R eliminated": (partial(eliminated, name="R0", total_as_compartment=False), True),
    "N for S": (partial(eliminated, name="S0", total_as_compartment=True), None),
    "N for R": (partial(eliminated, name="R0", total_as_compartment=True), None),
}


r0 = cache(eb.r0)


def seeds(count, quick):
    return [*range(quick), *map(slow, range(quick, count))]


@cache
def equilibria(model):
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        warnings.filterwarnings("ignore", "These rates are beyond exact algebra")
        return eb.equilibria(model)


def points(model, formulas):
    """The isolated equilibria at which the formulas are not negative, in a fixed order."""
    found = [x for x in equilibria(model) if x.isolated]
    rows = [[*(x.state[formula] for formula in formulas), x.stable] for x in found]
    return sorted(
        (row for row in rows if min(row) > -1e-12), key=lambda row: np.round(row, 6).tolist()
    )


@pytest.mark.parametrize("forced", [False, True])
@pytest.mark.parametrize("way", WAYS)
@pytest.mark.parametrize("seed", seeds(8, quick=1))
def test_r0_does_not_depend_on_how_the_model_is_written(seed, way, forced):
    rewrite, closed = WAYS[way]
    model = random_model(seed, closed, forced)
    assert eb.r0(rewrite(model)[0]) == approx(r0(model), rel=1e-8)


@pytest.mark.parametrize("way", WAYS)
@pytest.mark.parametrize("seed", seeds(8, quick=1))
def test_equilibria_do_not_depend_on_how_the_model_is_written(seed, way):
    rewrite, closed = WAYS[way]
    model = random_model(seed, closed)
    other, formulas = rewrite(model)
    wanted = np.array(points(model, formulas))
    assert np.array(points(other, formulas.values())) == approx(wanted, rel=1e-8, abs=1e-12)


@pytest.mark.parametrize("seed", seeds(24, quick=3))
def test_a_run_settles_at_one_of_the_equilibria(seed):
    model = random_model(seed)
    final = eb.simulate(model, 20_000, rtol=1e-8, method="LSODA").final
    values = {eb.symbolic.symbol(name): x for name, x in final.items()}

    def has_it(found):
        if found.isolated:
            return found.stable and dict(found.state) == approx(dict(final), rel=1e-5, abs=1e-9)
        return all(abs(equation.subs(values)) < 1e-6 for equation in found.equations)

    assert any(map(has_it, equilibria(model)))


@pytest.mark.parametrize("seed", seeds(24, quick=3))
def test_the_search_finds_what_the_algebra_does(seed, monkeypatch):
    model = random_model(seed)
    exact = equilibria(model)
    monkeypatch.setattr(steady, "ALGEBRA_SECONDS", -1)
    with pytest.warns(UserWarning, match="numerical search"):
        searched = eb.equilibria(model)
    assert [x.isolated for x in searched] == [x.isolated for x in exact]
    for a, b in zip(searched, exact, strict=True):
        assert not a.isolated or dict(a.state) == approx(dict(b.state), rel=1e-9, abs=0)


@pytest.mark.parametrize("seed", seeds(24, quick=3))
def test_with_births_r0_above_1_has_an_endemic_state(seed):
    model = random_model(seed, closed=False)
    healthy, *endemic = equilibria(model)
    assert dict(healthy.state) == approx(dict(eb.disease_free(model).state))
    assert healthy.stable == (eb.r0(model) < 1)
    assert healthy.stable or endemic[-1].state["I0"] > 0


@pytest.mark.parametrize("forced", [False, True])
@pytest.mark.parametrize("seed", seeds(8, quick=1))
def test_a_rare_infection_grows_exactly_when_r0_is_above_1(seed, forced):
    model = random_model(seed, forced=forced)
    number = eb.r0(model)
    healthy = dict(eb.disease_free(model).state)
    for wanted in (0.999, 1.001):
        forces = {k: f"{wanted / number}*{x}" for k, x in model.params.items() if k[0] == "f"}
        seeded = model.replace(**forces, **healthy | {"I0": 1e-30})
        early, late = eb.simulate(seeded, 480, rtol=1e-8).at([360, 480])["I0"]
        assert (late > early) == (wanted > 1)
