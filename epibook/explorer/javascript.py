"""A model's formulas as JavaScript."""

from collections.abc import Callable, Sequence

from ..formula import COMPARISONS, FUNCTIONS, NUMPY, Expr, Node, Operations, fold
from ..model import Model
from ..simulation import gross_rate
from ..switches import guards


def _joined(sign: str, prefix: str = "") -> Callable[..., str]:
    return lambda *args: f"({prefix}({f' {sign} '.join(args)}))"


def _called(name: str) -> Callable[..., str]:
    return lambda *args: f"{name}({', '.join(args)})"


JAVASCRIPT: Operations = {
    **{op: _joined(op) for op in "+*/"},
    **{op: _joined(op, "+") for op in COMPARISONS},
    **{name: _called(f"Math.{name}") for name in FUNCTIONS},
    "**": _called("Math.pow"),
    "%": _called("mod"),
    "and": _joined("&&"),
    "or": _joined("||"),
    "not": "(1 - {})".format,
    "neg": "(-{})".format,
    "if": "({} ? {} : {})".format,
    "pi": lambda: "Math.PI",
}
_BOUNDS: Operations = {op: _called(f'bounds["{op}"]') for op in NUMPY}


def program(model: Model, inputs: Sequence[str], outputs: Sequence[Sequence[Expr]]) -> str:
    """The body of a function from the values of ``inputs`` to all that the solver needs.

    Each list of trees in ``outputs`` becomes one function ``(t, y, out)``. Names are replaced
    by numbered ones, so the source holds no user's text.
    """
    system = model.system
    local = {name: f"v{k}" for k, name in enumerate(system.names)} | {"t": "t"}
    given = {name: f"inputs[{k}]" for k, name in enumerate(inputs)}

    def leaf(x: float | str) -> str:
        return local[x] if isinstance(x, str) else f"({x!r})"

    def value(tree: Expr) -> str:
        return str(fold(tree, leaf, JAVASCRIPT))

    def bounds(tree: Expr) -> str:
        def span(x: float | str) -> str:
            return leaf(x) if x in system.varying else f"[{leaf(x)}, {leaf(x)}]"

        return str(fold(tree, span, _BOUNDS))

    def steps(trees: Sequence[Expr], source: Callable[[Expr], str]) -> str:
        needed = system.needed(trees).items()
        return "".join(
            f"const {local[k]} = {source(x)}; " for k, x in needed if k in system.varying
        )

    def function(trees: Sequence[Expr]) -> str:
        state = ", ".join(f"{local[name]} = y[{k}]" for k, name in enumerate(system.states))
        results = "".join(f"out[{k}] = {value(tree)}; " for k, tree in enumerate(trees))
        return f"(t, y, out) => {{ const {state}; {steps(trees, value)}{results}return out; }}"

    constants = {name: model.constants[name] for name in system.inputs} | {
        name: tree for name, tree in system.derived.items() if name not in system.varying
    }
    initial = (given.get(k) or value(x) for k, x in zip(system.states, system.initial, strict=True))
    pulses = (
        f"{{ every: {'Infinity' if jump.every is None else value(jump.every)}, "
        f"at: [{', '.join(map(value, jump.at))}], "
        f"jump: {function([jump.values.get(name, name) for name in system.states])} }}"
        for jump in system.jumps
    )
    watched = guards(system, system.rates)
    seasonal = system.season is not None and any(map(system.flows, system.rates))
    longest = value(Node("/", (system.season or 0.0, 8.0))) if seasonal else "Infinity"
    spans = f"{steps(watched, bounds)}return [{', '.join(map(bounds, watched))}];"
    lines = [
        *(f"const {local[k]} = {given.get(k) or value(x)};" for k, x in constants.items()),
        "return {",
        f"initial: [{', '.join(initial)}],",
        f"rates: {function(system.rates)},",
        f"gross: {function([gross_rate(rate) for rate in system.rates])},",
        f"pulses: [{', '.join(pulses)}],",
        f"guards: (t) => {{ {spans} }},",
        f"longestStep: {longest},",
        f"outputs: [{', '.join(map(function, outputs))}],",
        "};",
    ]
    return "\n".join(lines)
