"""What a search draws from: ranges of numbers, and families of rates that vary in time."""

from collections.abc import Sequence
from dataclasses import KW_ONLY, dataclass
from typing import TypeAlias

import numpy as np

from ...errors import ModelError, brief, finite, suggest

#: A range whose ends differ by this factor is drawn evenly over its decades.
DECADES = 100
#: The share of draws on each end of a range. Drawing from within would never hit it.
END_SHARE = 0.04
#: The share of draws on zero, and on each other special value.
SPECIAL_SHARE = 0.1
#: Stands for an infinite bound, since a parameter must be finite. Its square is still a number.
HUGE = 1e100


@dataclass(frozen=True)
class Range:
    """The values of one number. Both ends are drawn too. A pair ``(low, high)`` is a plain range.

    Args:
        low: The least value. If it is positive and at most a hundredth of ``high``, each decade
            gets as many draws as another.
        high: The greatest value.
        zero: Also draw exactly 0.
        signed: Draw either sign.
        also: Further numbers, or formulas such as "mu", to which the value is at times equal.
    """

    low: float
    high: float
    _: KW_ONLY
    zero: bool = False
    signed: bool = False
    also: Sequence[float | str] | float | str = ()

    def __post_init__(self) -> None:
        if finite(self.low, "A range's low end") > finite(self.high, "A range's high end"):
            raise ModelError(
                f"A range runs from {self.low:g} to {self.high:g}. Give low, then high."
            )

    @property
    def specials(self) -> list[float | str]:
        also = [self.also] if isinstance(self.also, str | int | float) else self.also
        return [*[0.0] * self.zero, *also]

    def draw(
        self, mode: np.ndarray, place: np.ndarray, digits: int | None
    ) -> tuple[np.ndarray, np.ndarray]:
        """From two uniform numbers: the values, and the index of the special value or -1.

        Rounding to ``digits`` keeps a value in its range, which may itself be a hypothesis.
        """
        sign = np.ones_like(place)
        if self.signed:
            sign = np.where(place < 0.5, -1.0, 1.0)
            place = abs(2 * place - 1)
        place = np.clip((place - END_SHARE) / (1 - 2 * END_SHARE), 0, 1)
        if self.low > 0 and self.high >= DECADES * self.low:
            size = self.low * (self.high / self.low) ** place
        else:
            size = self.low + (self.high - self.low) * place
        if digits is not None:
            size = np.clip([float(f"{x:.{digits}g}") for x in size], self.low, self.high)
        count = len(self.specials)
        index = (mode / min(SPECIAL_SHARE, 0.5 / max(count, 1))).astype(int)
        return sign * np.where(place == 1, self.high, size), np.where(index < count, index, -1)

    def __str__(self) -> str:
        text = f"{self.low:g} to {self.high:g}" + (", either sign" if self.signed else "")
        return text + "".join(f", or {_plain(value)}" for value in self.specials)


@dataclass(frozen=True)
class Choice:
    """One of a few numbers or formulas. In a search it is written as a list."""

    specials: Sequence[float | str]

    def draw(
        self, mode: np.ndarray, place: np.ndarray, digits: int | None
    ) -> tuple[np.ndarray, np.ndarray]:
        count = len(self.specials)
        return np.zeros_like(place), np.minimum((mode * count).astype(int), count - 1)

    def __str__(self) -> str:
        return " or ".join(map(_plain, self.specials))


@dataclass(frozen=True)
class _Shape:
    """A rate over its level, in the swing a and the speed w, with its bounds and its integral."""

    formula: str
    bounds: tuple[str, str]
    limits: tuple[str, str]
    mean: str
    integrable: bool = False


_SHAPES = {
    "constant": _Shape("1", ("1", "1"), ("1", "1"), "1"),
    "periodic": _Shape(
        "(1 + {a}*sin({w}*t + {phase}))", ("1 - {a}", "1 + {a}"), ("1 - {a}", "1 + {a}"), "1"
    ),
    "fading fast": _Shape("exp(-{w}*t)", ("0", "1"), ("0", "0"), "0", integrable=True),
    "fading slowly": _Shape("1/(1 + {w}*t)", ("0", "1"), ("0", "0"), "0"),
    "creeping up": _Shape("(1 - {a}/(1 + {w}*t))", ("1 - {a}", "1"), ("1", "1"), "1"),
    "easing down": _Shape("(1 + {a}/(1 + {w}*t))", ("1", "1 + {a}"), ("1", "1"), "1"),
    "growing": _Shape("sqrt(1 + {w}*t)", ("1", f"{HUGE}"), (f"{HUGE}", f"{HUGE}"), f"{HUGE}"),
}
#: A periodic rate of either sign may swing by this many times its level, and so through zero.
_SIGNED_SWING = 3


@dataclass(frozen=True)
class Shapes(Range):
    r"""A rate that varies in time: a level, drawn as from a `Range`, times one of seven shapes.

    The shapes are "constant", "periodic" (:math:`1 + a \sin(wt + \phi)`), "fading fast"
    (:math:`e^{-wt}`), "fading slowly" (:math:`1/(1 + wt)`), "creeping up" and "easing down"
    (:math:`1 \mp a/(1 + wt)`), and "growing" (:math:`\sqrt{1 + wt}`), with :math:`0 \le a \le 1`.
    With ``signed``, a may reach 3, so that the rate itself changes sign.

    For a rate ``d``, formulas may use ``d_min``, ``d_max``, ``d_liminf``, ``d_limsup``, ``d_mean``
    and the conditions ``d_bounded``, ``d_integrable`` and ``d_positive`` (at every time).

    Args:
        without: Shapes that the hypotheses rule out, such as "growing" for a bounded rate.
        speed: The range of w.
        period: A formula for the period of the periodic shape, if that is not free.
    """

    _: KW_ONLY
    without: Sequence[str] | str = ()
    speed: tuple[float, float] = (0.03, 3)
    period: str | None = None

    @property
    def kinds(self) -> list[str]:
        without = [self.without] if isinstance(self.without, str) else self.without
        for name in without:
            if name not in _SHAPES:
                raise ModelError(f"There is no shape {brief(name)}. {suggest(name, _SHAPES)}")
        if set(without) == set(_SHAPES):
            raise ModelError("without= rules out every shape. Keep at least one.")
        return [name for name in _SHAPES if name not in without]

    def parts(self, name: str) -> dict[str, Range | Choice]:
        """The numbers that are drawn for one such rate."""
        level = Range(self.low, self.high, zero=self.zero, signed=self.signed, also=self.also)
        return {
            f"{name}_shape": Choice(range(len(self.kinds))),
            f"{name}_level": level,
            f"{name}_swing": Range(0, _SIGNED_SWING if self.signed else 1, also=1),
            f"{name}_speed": Range(*self.speed),
            f"{name}_phase": Range(0, 6.28),
        }

    def formulas(self, name: str) -> dict[str, str]:
        """The rate, and what is known of it, in terms of `parts`."""
        shapes = [_SHAPES[kind] for kind in self.kinds]
        words = {part: f"{name}_{part}" for part in ("level", "swing", "speed", "phase")}

        def chosen(options: list[str]) -> str:
            filled = [self._fill(*pair, words) for pair in zip(self.kinds, options, strict=True)]
            cases = [f"({text}) if {name}_shape == {k} else " for k, text in enumerate(filled[:-1])]
            return f"{name}_level*({''.join(cases)}({filled[-1]}))"

        bounds = ", ".join(chosen([shape.bounds[k] for shape in shapes]) for k in (0, 1))
        limits = ", ".join(chosen([shape.limits[k] for shape in shapes]) for k in (0, 1))
        fading = chosen([str(int(shape.mean == "0")) for shape in shapes])
        lasting = chosen([str(int(not shape.integrable)) for shape in shapes])
        growing = chosen([str(int(kind == "growing")) for kind in self.kinds])
        return {
            name: chosen([shape.formula for shape in shapes]),
            f"{name}_min": f"min({bounds})",
            f"{name}_max": f"max({bounds})",
            f"{name}_liminf": f"min({limits})",
            f"{name}_limsup": f"max({limits})",
            f"{name}_mean": chosen([shape.mean for shape in shapes]),
            f"{name}_bounded": f"{growing} == 0",
            f"{name}_integrable": f"{lasting} == 0",
            f"{name}_positive": f"{name}_min > 0 or {fading} > 0",
        }

    def typed(self, name: str, values: dict[str, float]) -> float | str:
        """One drawn rate, as a reader would type it."""
        kind = self.kinds[int(values[f"{name}_shape"])]
        level = values[f"{name}_level"]
        if kind == "constant" or level == 0:
            return level
        words = {x: _plain(values[f"{name}_{x}"]) for x in ("swing", "speed", "phase")}
        text = f"{_plain(level)}*{self._fill(kind, _SHAPES[kind].formula, words)}"
        return text.replace("*1/", "/")

    def _fill(self, kind: str, template: str, words: dict[str, str]) -> str:
        fixed = kind == "periodic" and self.period is not None
        speed = f"2*pi/({self.period})" if fixed else words["speed"]
        return template.format(a=words["swing"], w=speed, phase=words["phase"])

    def __str__(self) -> str:
        return f"{super().__str__()}, times a shape: {', '.join(self.kinds)}"


#: What a user may write for one name.
Drawn: TypeAlias = Range | Sequence[float | str] | np.ndarray


def source(given: Drawn, name: str) -> Range | Choice:
    """What a user wrote for one name, as something to draw from."""
    if isinstance(given, Range):
        return given
    if isinstance(given, tuple) and len(given) == 2:
        return Range(*(finite(end, f"An end of the range of {name}") for end in given))
    if isinstance(given, list | range | np.ndarray) and len(given):
        return Choice([x if isinstance(x, str) else finite(x, f"A value of {name}") for x in given])
    raise ModelError(
        f"The values of {name} are {brief(given)}. Give a pair (low, high), a list of values, "
        "a Range or Shapes."
    )


def _plain(value: float | str) -> str:
    return value if isinstance(value, str) else f"{value:.15g}"
