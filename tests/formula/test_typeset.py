import pytest
from matplotlib.mathtext import MathTextParser

from epibook.formula import latex, parse

NAMES = ("S", "I", "N", "beta", "gamma", "lambda")


@pytest.mark.parametrize(
    ("text", "typeset"),
    [
        ("beta*S*I/N - gamma*I", r"\frac{\beta\,S\,I}{N} - \gamma\,I"),
        ("S - (I - N)", r"S - \left(I - N\right)"),
        ("(-S)^2*-I", r"\left(-S\right)^{2}\,\left(-I\right)"),
        ("S*2", r"S \cdot 2"),
        ("1e-6*lambda", r"1\times 10^{-6}\,\lambda"),
    ],
)
def test_latex_keeps_order_and_meaning(text, typeset):
    assert latex(parse(text, NAMES)) == typeset
    MathTextParser("path").parse(f"${typeset}$")


@pytest.mark.parametrize(
    ("name", "typeset"),
    [
        ("beta0", r"\beta_{0}"),
        ("betaA", r"\beta_{A}"),
        ("K_xi", r"K_{\xi}"),
        ("eta", r"\eta"),
        ("Theta", r"\Theta"),
        ("birth_rate_2", r"\mathrm{birth}_{\mathrm{rate\_2}}"),
    ],
)
def test_latex_names(name, typeset):
    assert latex(name) == typeset
