"""What an exact fact was really asked, so that a card can show it beside the step's caption."""

import functools
import inspect
import textwrap
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, ParamSpec

if TYPE_CHECKING:
    from ._evidence import Exact

#: A formula that SymPy wrote out can fill pages, so a card shows this many characters of one.
LONGEST = 300

_Arguments = ParamSpec("_Arguments")


@dataclass(frozen=True)
class Question:
    """A question, and the case to which it was narrowed.

    Attributes:
        text: What was asked.
        assumed: The conditions that were assumed, as they were typed.
        values: What was put for some names, such as "S = 0".
        particular: Whether it is about one model's own numbers, and so proves nothing general.
    """

    text: str = ""
    assumed: tuple[str, ...] = ()
    values: tuple[str, ...] = ()
    particular: bool = False

    def assuming(self, condition: object) -> "Question":
        if isinstance(condition, list | tuple):
            return functools.reduce(Question.assuming, condition, self)
        return replace(self, assumed=(*self.assumed, str(condition)))

    def at(self, values: Mapping[str, object]) -> "Question":
        return replace(self, values=(*self.values, _written(values)))

    def in_one_example(self) -> "Question":
        return replace(self, particular=True)


def asks(template: str) -> Callable[[Callable[_Arguments, "Exact"]], Callable[_Arguments, "Exact"]]:
    """Have a method's fact remember its question: the template, filled with the arguments.

    Options that the template does not name, such as ``start=False``, follow it in brackets. The
    rest of the question is the ``_case`` of the method's owner.
    """

    def decorate(method: Callable[_Arguments, "Exact"]) -> Callable[_Arguments, "Exact"]:
        signature = inspect.signature(method)

        @functools.wraps(method)
        def asking(*args: _Arguments.args, **kwargs: _Arguments.kwargs) -> "Exact":
            fact = method(*args, **kwargs)
            given = signature.bind(*args, **kwargs).arguments
            case = given.pop("self")._case
            text = template.format_map({name: _written(x) for name, x in given.items()})
            options = {name: x for name, x in given.items() if f"{{{name}}}" not in template}
            fact.question = replace(case, text=f"{text} ({_written(options)})" if options else text)
            return fact

        return asking

    return decorate


def _written(value: object) -> str:
    if isinstance(value, Mapping):
        return ", ".join(f"{name} = {_written(x)}" for name, x in value.items())
    if isinstance(value, list | tuple):
        return f"[{', '.join(map(_written, value))}]"
    return value if isinstance(value, str) else textwrap.shorten(str(value), LONGEST)
