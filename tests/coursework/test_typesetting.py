import pytest

from coursework.typesetting import typeset


def test_formulas_are_typeset():
    html = typeset(r"Since $\beta < \gamma$, **so**")
    assert "<mi>β</mi><mo>&lt;</mo><mi>γ</mi>" in html and "<strong>so</strong>" in html


@pytest.mark.parametrize(
    "text",
    [
        "<img src=x>",
        r"$\text{<img src=x>}$",
        r"$\text{&lt;img src=x&gt;}$",
        r"$\frac{<img src=x>$",
        r"$\href{x}{y} \style{position: fixed}{z}$",
        "![a](x.png) [b](x.html)",
    ],
)
def test_text_stays_text(text):
    html = typeset(text)
    assert not any(markup in html for markup in ("<img", "<a ", "href=", "style="))
