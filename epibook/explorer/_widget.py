"""The explorer as a Jupyter widget, and as HTML that needs no kernel."""

import os
import re
import zlib
from collections.abc import Mapping, Sequence

import anywidget
import traitlets

from .._progress import in_unattended_notebook
from ..errors import ModelError, brief, finite, suggest
from ..formula import resolve
from ..model import Model, check_model
from ._addresses import RECORD, anchor, outline
from ._arguments import Json, pair
from ._options import Curves, Marks, Panel, Presets, Readouts, Slider, Sliders, Theorems
from ._scripts import asset, inline_script, literal, widget_module
from ._spec import describe
from ._statements import Explorable

WIDGET_VIEW = "application/vnd.jupyter.widget-view+json"

Show = Curves | Panel | Sequence[Curves | Panel]


class Explorer(anywidget.AnyWidget):
    """The widget that `explore` returns. ``explorer["p"]`` reads or sets one slider.

    Attributes:
        values: The present value of everything that a slider or preset sets. It follows the
            browser, and can be assigned to and observed like any ipywidgets trait.
    """

    _esm = widget_module()
    _css = asset("explorer.css")
    _spec = traitlets.Dict().tag(sync=True)
    values = traitlets.Dict().tag(sync=True)

    def __init__(self, model: Model, spec: Json) -> None:
        self._model = model
        self._start = {item["name"]: item["start"] for item in spec["inputs"]}
        super().__init__(_spec=spec, values=self._start)

    @property
    def model(self) -> Model:
        """The model as it is now set, to pass on to ``simulate``, ``r0`` and the rest."""
        known = self._model.system.names  # the size and the seed of random runs are not
        return self._model.replace(**{k: x for k, x in self.values.items() if k in known})

    def _name(self, key: str) -> str:
        name = resolve(str(key), tuple(self._start))
        if name:
            return name
        raise ModelError(f"No slider or preset sets {brief(key)}. {suggest(str(key), self._start)}")

    @traitlets.validate("values")
    def _complete(self, proposal: traitlets.Bunch) -> dict[str, float]:
        given = {
            self._name(k): finite(x, f"The value of {k}") for k, x in proposal["value"].items()
        }
        return self._start | self.values | given

    def __getitem__(self, name: str) -> float:
        return float(self.values[self._name(name)])

    def __setitem__(self, name: str, value: float) -> None:
        self.values = self.values | {self._name(name): value}

    def link(self, name: str, widget: traitlets.HasTraits, trait: str = "value") -> traitlets.link:
        """Keep one slider equal to another widget, both ways. The result has ``unlink()``."""
        name = self._name(name)
        if not (isinstance(widget, traitlets.HasTraits) and widget.has_trait(trait)):
            raise ModelError(
                f"Cannot link {name} to {brief(widget)}: it has no trait {brief(trait)}. "
                "Give a widget such as ipywidgets.FloatSlider()."
            )
        transform = (lambda values: values[name], lambda value: self.values | {name: value})
        return traitlets.link((self, "values"), (widget, trait), transform)

    def to_html(self) -> str:
        """The explorer as it is now set, as HTML that needs no kernel, network or other file."""
        state = literal({"spec": self._spec, "values": list(self.values.values())})
        quoted = state.replace("&", "\\u0026").replace("'", "\\u0027")
        return (
            f"<div id=\"{anchor(self._spec['id'])}\" data-epibook-explorer='{quoted}'>"
            f"<p>To see this explorer, allow JavaScript or run its cell.</p>{inline_script()}</div>"
        )

    def __repr__(self) -> str:
        # Rounded first, so that the last bits of a computed parameter do not change the checksum.
        formulas = re.sub(r"\d+\.\d+", lambda x: f"{float(x[0]):.6g}", repr(self._model))
        parts = [f"{name}={value:.6g}" for name, value in self.values.items()]
        parts += [f"t_end={self._spec['tEnd']:.6g}", f"model {zlib.crc32(formulas.encode()):08x}"]
        return f"Explorer({', '.join(parts)})"

    def _repr_mimebundle_(self, **options: Json) -> tuple[Json, Json]:
        data, metadata = super()._repr_mimebundle_(**options) or ({}, {})
        data["text/plain"] = repr(self)
        data["text/html"] = self.to_html()
        # A program that runs a notebook to make a page would prefer the widget, which needs scripts
        # from the network. Voilà is the exception: it keeps the kernel, and serves those scripts.
        if in_unattended_notebook() and "VOILA_PREHEAT" not in os.environ:
            data.pop(WIDGET_VIEW, None)
        if os.environ.get("EPIBOOK_BOOK") == "1":
            data[RECORD] = outline(self._spec)
        return data, metadata


def explore(
    model: Model,
    t_end: float,
    *,
    t0: float = 0,
    sliders: Sliders | None = None,
    size: Slider | tuple[float, float] | None = None,
    allowed: str | Sequence[str] = (),
    symbols: Mapping[str, str] | None = None,
    show: Show | None = None,
    presets: Presets | None = None,
    readouts: Readouts | None = None,
    hypotheses: Readouts | None = None,
    conclusion: Readouts | None = None,
    theorems: Theorems | None = None,
    statements: Mapping[str, Explorable] | None = None,
    phase: tuple[str, str] | None = None,
    marks: Marks | None = None,
    log: bool = False,
    t_start: float = 0,
    title: str = "",
    id: str | None = None,
) -> Explorer:
    """Plots of a model that follow sliders. The browser solves it anew at every move.

    End a notebook cell with the result.
    Formulas may use any parameter, so closed forms can be added with ``model.extend(params=...)``.
    Where one is undefined, a read-out shows a dash, a curve has a gap and a mark is hidden.
    Labels are plain text: write R₀ or β, not LaTeX.

    Args:
        model: The model. Its values are where the sliders start.
        t_end: The end of each run.
        t0: The start of each run, as in `simulate`.
        sliders: For parameters and initial values, by name: ``(low, high)`` or a `Slider`.
        size: The range of a slider for the size of the population, as in `stochastic`. A few random
            runs are then drawn, with the share that died out. Formulas and presets may use the
            names ``size`` and ``seed``.
        allowed: The model's assumptions, as conditions on parameters and initial values:
            ``["0 <= p <= 1", "tau > 0"]``. A setting that breaks one gets a message, and no curve,
            read-out or verdict. A value that none of them names gets a caution when it is typed
            beyond its slider's ends, and is then never called a counterexample.
        symbols: What sliders and messages call a name, such as ``{"y": "I_max"}``, where ``_``
            starts a subscript. By default a slider has the symbol that the equations show.
        show: A list of formulas, or a dictionary from labels to formulas, for one panel. For
            several, a list of those or of `Panel` objects. By default, all the compartments.
        presets: Buttons, each a label and the values that differ from the model's. They may
            also set parameters that have no slider.
        readouts: Labels and formulas, evaluated at ``t_end``. A condition shows yes or no.
            In place of a formula, a `Readout` reads the start, an extreme or the whole run.
        hypotheses: A theorem's hypotheses, as read-outs. Each condition is marked met or broken.
            One given as plain text must hold at every time of the run.
        conclusion: Its conclusion, likewise, marked true or false. A line says what the case shows.
        theorems: For several, ``{"Theorem 1": {"hypotheses": ..., "conclusion": ...}}``.
        statements: Such blocks made from `Statement` objects, as ``{"Theorem 1": statement}``.
        phase: Two formulas, horizontal then vertical, for a phase plane after the other panels.
        marks: Points to mark in that phase plane, as ``{"label": (x, y)}`` with two formulas.
        log: Use a log scale in the panels of ``show`` that are not `Panel` objects.
        t_start: Draw only the times from this one on. The run still starts at ``t0``.
        title: A heading.
        id: Its name in the page's address: lower-case letters, digits and hyphens, unique in the
            page. By default it is a checksum of the title and the names of sliders and curves.

    Returns:
        A widget. ``.model`` is the model as now set, ``["p"]`` reads or sets a slider,
        ``.link("p", other)`` ties one to another widget, and ``.to_html()`` needs no kernel.

    Raises:
        ModelError: An argument has the wrong form or an unknown name, or the model's value or a
            preset's lies beyond its slider. A run that fails is reported in the explorer.

    Examples:
        >>> sir = eb.Model(
        ...     rates={"S": "-beta*S*I", "I": "beta*S*I - gamma*I"},
        ...     params={"beta": 0.5, "gamma": 0.1, "R0": "beta/gamma"},
        ...     initial={"S": 0.99, "I": 0.01},
        ... )
        >>> explorer = eb.explore(
        ...     sir,
        ...     200,
        ...     sliders={"beta": (0.1, 1), "I": eb.Slider(1e-6, 0.1, log=True)},
        ...     allowed=["beta >= 0", "0 <= I <= 1"],
        ...     show=[["S"], eb.Panel("I", log=True), eb.Panel(["R0", "1"], against="beta")],
        ...     presets={"Mild": {"beta": 0.3}},
        ...     readouts={"R₀": "R0", "escaped (%)": "100*S", "over": "I < 1e-6"},
        ... )
        >>> explorer["beta"] = 0.2
        >>> explorer.model.constants["R0"]
        2.0
    """
    check_model(model)
    spec = describe(
        model,
        t_end,
        t0=t0,
        sliders=sliders,
        size=size,
        allowed=allowed,
        symbols=symbols,
        panels=_panels(model.compartments if show is None else show, log, phase, marks),
        presets=presets,
        readouts=readouts,
        hypotheses=hypotheses,
        conclusion=conclusion,
        theorems=theorems,
        statements=statements,
        t_start=t_start,
        title=title,
        id=id,
    )
    return Explorer(model, spec)


def _panels(
    show: Show, log: bool, phase: tuple[str, str] | None, marks: Marks | None
) -> list[Panel]:
    """The panels that the short forms of `explore` stand for."""
    items: Sequence[Curves | Panel]
    items = [show] if isinstance(show, str) or not isinstance(show, Sequence) else list(show)
    formulas = [item for item in items if isinstance(item, str)]
    if formulas and len(formulas) == len(items):
        items = [formulas]  # plain formulas share one panel
    panels = [item if isinstance(item, Panel) else Panel(item, log=log) for item in items]
    if phase is not None:
        x, y = pair(phase, "phase", "('S', 'I')")
        panels.append(Panel(y, against=x, marks=marks))
    elif marks:
        raise ModelError(
            f"marks={brief(marks)} needs a phase plane. Add phase=, or give the marks to a Panel."
        )
    if not panels:
        raise ModelError(f"show is {brief(show)}, so there is nothing to draw. List some formulas.")
    return panels
