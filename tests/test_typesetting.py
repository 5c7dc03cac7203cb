from xml.etree import ElementTree

import epibook as eb
from epibook._typesetting import mathml


def text(element):
    return "".join(element.itertext())


def test_a_models_equations_are_rows_in_two_columns():
    model = eb.Model({"x": "-k*x", "y": "x"}, {"k": 1}, {"x": 1, "y": 0})
    math = ElementTree.fromstring(mathml(model.latex(), displayed=True))
    rows = [[text(cell) for cell in row] for row in math.findall(".//{*}mtr")]
    assert rows == [["x′", "=−kx"], ["y′", "=x"]]


def test_a_long_formula_may_break_after_a_relation_but_not_after_a_sign():
    pieces = ElementTree.fromstring(f"<p>{mathml('abcdefgh = -ijklmnop + q')}</p>")
    assert [text(piece) for piece in pieces] == ["abcdefgh=", "−ijklmnop+", "q"]
    assert mathml("a = -b + c").count("<math") == 1


def test_a_prime_follows_its_symbol_at_full_size():
    assert "msup" not in mathml("S' + I''")
    assert mathml("S^2").count("<msup>") == 1
