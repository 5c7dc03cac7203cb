"""How some formulas are computed: a list of named steps, and then the results."""

import math
from collections.abc import Callable, Iterable, Mapping, Sequence
from functools import lru_cache
from typing import Any, NamedTuple, TypeAlias, TypeVar

from ._intervals import Bounds, Numbers
from ._printers import PYTHON, enclose, evaluate
from ._tables import Table
from ._tree import Expr, Node, Operations, behind, fold, names_in, tables_in

Function: TypeAlias = Callable[[float, Sequence[float]], list[float]]
_Form = TypeVar("_Form")


class Program(NamedTuple):
    """Every solver generates its code from one of these. It holds no parameter's value."""

    steps: tuple[tuple[str, Expr], ...]
    results: tuple[Expr, ...]

    @property
    def inputs(self) -> set[str]:
        """The names whose values it must be given."""
        steps = dict(self.steps)
        return names_in(*steps.values(), *self.results) - steps.keys()

    @property
    def tables(self) -> list[Table]:
        return tables_in(*dict(self.steps).values(), *self.results)

    def follow(self, given: Mapping[str, _Form], compute: Callable[..., _Form]) -> list[_Form]:
        """The results, where ``compute(tree, values)`` gives the value of one tree."""
        values = dict(given)
        for name, tree in self.steps:
            values[name] = compute(tree, values)
        return [compute(tree, values) for tree in self.results]

    def evaluate(self, given: Mapping[str, Numbers]) -> list[Any]:
        """The results, for numbers or arrays."""
        return self.follow(given, evaluate)

    def enclose(self, given: Mapping[str, Bounds]) -> list[Bounds]:
        """Bounds on the results, for bounds on the inputs."""
        return self.follow(given, enclose)

    def source(
        self, given: Mapping[str, str], operations: Operations, number: Callable[[float], str]
    ) -> tuple[dict[str, str], list[str]]:
        """Source code for each step, by the name of its variable, and for the results.

        ``given`` has the source of the inputs. Steps are numbered, so no user's text is in it.
        """
        variables = {name: f"s{k}" for k, (name, _) in enumerate(self.steps)}
        known = {**given, **variables}

        def code(tree: Expr) -> str:
            return fold(tree, lambda x: known[x] if isinstance(x, str) else number(x), operations)

        steps = {variables[name]: code(tree) for name, tree in self.steps}
        return steps, [code(tree) for tree in self.results]

    def function(self, states: tuple[str, ...], constants: Mapping[str, float]) -> Function:
        """A fast ``f(t, state)`` on plain floats. Its values are NaN where they are undefined."""

        def careful(t: float, state: Sequence[float]) -> list[float]:
            given = {**constants, **dict(zip(states, state, strict=True)), "t": t}
            return [float(value) for value in self.evaluate(given)]

        try:
            bind = _compiled(self, states, tuple(constants))
        except (SyntaxError, RecursionError, MemoryError):  # too deep for Python's compiler
            return careful
        return bind(careful, *constants.values())


class Builder:
    """A program while it is being written."""

    def __init__(self, steps: Iterable[tuple[str, Expr]] = ()) -> None:
        self.steps = dict(steps)
        self._names: dict[Expr, str] = {}

    def name(self, tree: Expr) -> Expr:
        """Make a step of a tree that is used more than once, and return what stands for it."""
        if not isinstance(tree, Node):
            return tree
        if tree not in self._names:
            name = f"#{len(self.steps)}"
            while name in self.steps:
                name += "'"
            self._names[tree] = name
            self.steps[name] = tree
        return self._names[tree]

    def finish(self, results: Sequence[Expr]) -> Program:
        return Program(tuple(behind(self.steps, *results).items()), tuple(results))


def _defined(extreme: Callable[..., float]) -> Callable[..., float]:
    """Python's min and max pass over a NaN. In a formula it must stay undefined."""
    return lambda *values: math.nan if math.isnan(sum(map(abs, values))) else extreme(values)


_SCOPE = {**vars(math), "min": _defined(min), "max": _defined(max)}


@lru_cache(maxsize=512)
def _compiled(
    program: Program, states: tuple[str, ...], constants: tuple[str, ...]
) -> Callable[..., Function]:
    """``bind(careful, *constants)``. Python raises where NumPy gives NaN: then NumPy is asked."""
    variables = {name: f"v{k}" for k, name in enumerate((*states, *constants))} | {"t": "t"}
    tables = {table: f"table{k}" for k, table in enumerate(program.tables)}
    operations = {**PYTHON, "table": lambda table, t: f"{tables[table]}({t})"}
    steps, results = program.source(variables, operations, repr)
    # The constants are bound in a closure, so that models with other numbers share this code.
    lines = [
        f"def bind(careful, {', '.join(variables[name] for name in constants)}):",
        " def f(t, state):",
        f"  {', '.join(variables[name] for name in states)}, = state",
        "  try:",
        *[f"   {variable} = {code}" for variable, code in steps.items()],
        f"   return [{', '.join(results)}]",
        "  except (ArithmeticError, ValueError):",
        "   return careful(t, state)",
        " return f",
    ]
    scope: dict[str, Any] = _SCOPE | {name: table.at for table, name in tables.items()}
    exec(compile("\n".join(lines), "<model>", "exec"), scope)
    return scope["bind"]
