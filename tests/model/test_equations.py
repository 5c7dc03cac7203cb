import epibook as eb
from tests.model.decay import model


def test_equations_show_rates_parameters_and_pulses():
    shown = model(params={"k": "cos(t)"}, pulses=[eb.Pulse({"x": "x/2"}, every=3)])._repr_latex_()
    for part in (r"{x}' &= -k\,x", r"k &= \cos", r"x &\mapsto \frac{x}{2}", r"\text{every } 3"):
        assert part in shown


def test_equations_show_conditions_and_tables():
    pulses = [eb.Pulse({"x": "0"}, when="x > top"), eb.Pulse({"x": "1"}, every=3, when="x < 1")]
    params = {"k": eb.Tabulated([0, 5], [1, 2], every=7), "top": "2*k"}
    shown = model(params=params, pulses=pulses).latex()
    assert r"\text{when } x > \mathrm{top}" in shown
    assert r"\mathrm{top} &= 2\,k" in shown
    assert r"\text{every } 3 \text{, if } x < 1" in shown
    assert r"k &= \text{steps through a table of 2 rows, } t = 0 \text{ to } 5" in shown
    assert r"\text{, repeated every } 7" in shown
