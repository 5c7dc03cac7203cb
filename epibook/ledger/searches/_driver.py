"""A search from start to end: draw, push on from the nearest misses, confirm, try the control."""

import inspect
from collections.abc import Callable, Mapping
from dataclasses import KW_ONLY, dataclass, replace

import numpy as np
from scipy.optimize import differential_evolution
from scipy.stats import qmc

from ...errors import ModelError, brief, finite
from ...model import Model, in_unit
from ._conditions import FAILED, PASSED, UNSETTLED, VIOLATED, Conditions, conditions
from ._conjecture import INADMISSIBLE, Conjecture
from ._ranges import Drawn
from ._result import ENOUGH, Asked, Case, Search
from ._runs import alone, sample_times
from ._space import Space

#: Points drawn at once. Sobol's sequence is balanced in powers of two.
DRAW = 4096
#: Cases solved at once: few enough to stop soon after a violation.
BATCH = 256
#: The search gives up after this many draws, or this many runs, for each pass that it wants.
MOST_DRAWS = 500
MOST_RUNS = 8
#: The nearest misses from which the optimiser starts, and its rounds: a few hundred more runs.
POPULATION = 64
GENERATIONS = 6
#: How many violations in the sweep are put to `simulate`, and the digits to which each is rounded.
CANDIDATES = 5
ROUNDINGS = (1, 2, 3, 4, 6, 9, None)
#: By default, a run that has not settled may go on to this many times ``t_end``.
PATIENCE = 64
#: A limit that seems violated is looked at again in a run this many times as long, since next to a
#: threshold a drift can be too slow to see. That is done for this many cases at once.
SECOND_LOOK = 8
LOOKS = 16
#: The work allowed to one run. A case that needs more is counted as failed.
MAX_STEPS = 50_000


@dataclass(frozen=True)
class Control:
    """A slightly false variant of a statement. What is not given stays as in the search.

    Args:
        description: How it differs, such as "the same, with R0 < 1.05".
        hypotheses: Its hypotheses, in place of the search's.
        conclusion: Its conclusion.
        over: Ranges that take the place of some of the search's.
    """

    description: str
    _: KW_ONLY
    hypotheses: Conditions | None = None
    conclusion: Conditions | None = None
    over: Mapping[str, Drawn] | None = None


def search(
    model: Model,
    t_end: float = 0,
    *,
    over: Mapping[str, Drawn],
    hypotheses: Conditions = (),
    conclusion: Conditions,
    control: Control | Conditions | None = None,
    seed: int = 0,
    cases: int = ENOUGH,
    t_most: float | None = None,
    max_steps: int = MAX_STEPS,
) -> Search:
    """Look for a case that meets some hypotheses and breaks a conclusion.

    Cases are drawn by Sobol's sequence and run by `sweep`, until ``cases`` of them have passed.
    Differential evolution (Storn and Price, J. Global Optim. 11, 1997) then pushes on from the
    nearest misses. A violation is rounded to as few digits as keep it one, and run by `simulate`.

    Args:
        model: The model. In formulas, ``S_0`` is the initial value of a compartment S.
        t_end: The end of each run. Leave it out if no condition speaks of later times.
        over: For parameters and initial values: ``(low, high)``, a list, a `Range` or `Shapes`.
        hypotheses: Conditions: formulas, which must hold at all times, or `AtStart`, `AtEnd`,
            `Eventually`, `Tends` and `Computed`.
        conclusion: One such condition, or a list.
        control: A slightly false conclusion, or a `Control`. Unless the same search catches it,
            finding nothing earns no more than "example".
        seed: Fixes the cases.
        cases: How many must pass.
        t_most: How far to lengthen a run that has not settled. By default, 64 times ``t_end``.
        max_steps: The limit on the solver's work in one run.

    Returns:
        A `Search`, which is true if there was no violation. If over a fifth of the cases failed or
        did not settle, it is false too, but ``inconclusive``, and ``found`` says why.

    Raises:
        ModelError: If an argument is invalid, or no case that was drawn meets the hypotheses.

    Examples:
        >>> import epibook as eb
        >>> decay = eb.Model(rates={"x": "-k*x"}, params={"k": 1}, initial={"x": 1})
        >>> rates = {"k": eb.Range(0.01, 10, zero=True)}
        >>> eb.search(decay, 5, over=rates, conclusion=eb.AtEnd("x < x_0"))
        False: it fails for k = 0
    """
    conjecture = prepare(model, t_end, over, hypotheses, conclusion, t_most, max_steps)
    for name, count, least in (("seed", seed, 0), ("cases", cases, 1)):
        if not isinstance(count, int | np.integer) or count < least:
            raise ModelError(f"{name} must be a whole number from {least}, not {brief(count)}.")
    result = Hunt(conjecture, int(seed), cases).run("")
    if control is not None and result.passed:
        if not isinstance(control, Control):
            text = " and ".join(map(str, conditions(control, "control")))
            control = Control(text, conclusion=control)
        result.control = Hunt(_varied(conjecture, control), int(seed), cases).run(
            control.description
        )
    return result


def horizons(model: Model, t_end: float, t_most: float | None) -> tuple[float, float]:
    """The first and the greatest length of a run."""
    t_end = finite(in_unit(t_end, model.time_unit), "t_end")
    longest = in_unit(t_most, model.time_unit)
    t_most = PATIENCE * t_end if longest is None else finite(longest, "t_most")
    if not 0 <= t_end <= t_most:
        raise ModelError(f"t_end is {t_end:g} and t_most is {t_most:g}. Give 0 <= t_end <= t_most.")
    return t_end, t_most


def prepare(
    model: Model,
    t_end: float,
    over: Mapping[str, Drawn],
    hypotheses: Conditions,
    conclusion: Conditions,
    t_most: float | None,
    max_steps: int,
) -> Conjecture:
    """The arguments of a search, checked."""
    if not isinstance(model, Model):
        raise ModelError(f"A search needs a Model first, but it got {brief(model)}.")
    conjecture = Conjecture(
        Space(model, over),
        conditions(hypotheses, "hypotheses"),
        conditions(conclusion, "conclusion"),
        *horizons(model, t_end, t_most),
        max_steps,
    )
    if not conjecture.conclusion:
        raise ModelError("The conclusion is empty, so no case could break it.")
    if not conjecture.needs_runs():
        return replace(conjecture, t_end=0, t_most=0)
    if conjecture.t_end == 0:
        raise ModelError("A condition speaks of later times, so give t_end, or use AtStart.")
    return conjecture


def _seeded(function: Callable[..., object], seed: int) -> dict[str, np.random.Generator]:
    """The argument that seeds a function of SciPy's. Version 1.15 renamed it."""
    name = "rng" if "rng" in inspect.signature(function).parameters else "seed"
    return {name: np.random.default_rng(seed)}


def sequence(size: int, seed: int) -> qmc.Sobol:
    """The points that a search draws, in a cube of that many dimensions."""
    return qmc.Sobol(size, **_seeded(qmc.Sobol, seed))


def _varied(conjecture: Conjecture, control: Control) -> Conjecture:
    varied = conjecture
    if control.over:
        over = conjecture.space.given | dict(control.over)
        varied = replace(varied, space=Space(conjecture.space.original, over))
    if control.hypotheses is not None:
        varied = replace(varied, hypotheses=conditions(control.hypotheses, "control's hypotheses"))
    if control.conclusion is not None:
        varied = replace(varied, conclusion=conditions(control.conclusion, "control's conclusion"))
    if varied is conjecture:
        raise ModelError("A Control must change the hypotheses, the conclusion or a range.")
    if varied.needs_runs() and conjecture.t_end == 0:
        raise ModelError("The control speaks of later times, and the statement does not.")
    return varied


class Hunt:
    """The cases tried so far."""

    def __init__(self, conjecture: Conjecture, seed: int, wanted: int) -> None:
        self.conjecture = conjecture
        self.seed = seed
        self.wanted = wanted
        self.points = np.empty((0, conjecture.space.size))
        self.outcome = np.empty(0, int)
        self.margin = np.empty(0)
        self._seen: set[bytes] = set()

    def explore(self) -> None:
        """Draw cases, and push on from the nearest misses, until one is a violation."""
        self.draw()
        if not self.count(VIOLATED) and self.count(PASSED) >= POPULATION:
            self._push()

    def run(self, description: str) -> Search:
        self.explore()
        if (self.outcome == INADMISSIBLE).all():
            raise ModelError(
                "No case that was drawn meets the hypotheses. Check them against the ranges. For "
                "an equality, draw it: Range(..., also='mu'), or give the parameter that formula."
            )
        violation = self._confirm()
        counts = {
            "passed": self.count(PASSED),
            "unsettled": self.count(UNSETTLED),
            "failed": self.count(FAILED),
            "unconfirmed": 0 if violation else self.count(VIOLATED),
        }
        why_failed = self.conjecture.why_failed
        return Search(self._asked(description), counts, violation, self._examples(), why_failed)

    def count(self, outcome: int) -> int:
        return int((self.outcome == outcome).sum())

    def _try(self, points: np.ndarray) -> np.ndarray:
        outcome, margin = self.conjecture.judge(points)
        for k, case in enumerate(self.conjecture.identities(points)):
            if case in self._seen:  # an end of a range is drawn many times, and counts once
                outcome[k] = INADMISSIBLE
            self._seen.add(case)
        suspects = np.flatnonzero(outcome == VIOLATED)
        for start in range(0, len(suspects), LOOKS):
            some = suspects[start : start + LOOKS]
            cleared = some[~self._lasts(points[some])]
            outcome[cleared] = UNSETTLED
            margin[cleared] = np.inf
            if len(cleared) < len(some):
                break
        self.points = np.concatenate([self.points, points])
        self.outcome = np.concatenate([self.outcome, outcome])
        # Rounded, so that the last bits, which differ by processor, steer nothing.
        self.margin = np.concatenate([self.margin, np.round(margin, 7)])
        return self.margin[-len(points) :]

    def _lasts(self, points: np.ndarray, digits: int | None = None) -> np.ndarray:
        """Which violations a longer run does not take back."""
        asked = self.conjecture
        if not asked.has_limits:
            return np.ones(len(points), bool)
        longer = SECOND_LOOK * asked.t_most
        patient = replace(asked, t_most=longer, max_steps=SECOND_LOOK * asked.max_steps)
        return np.isin(patient.judge(points, digits).outcome, (VIOLATED, FAILED))

    def draw(self) -> None:
        """Try cases until enough have passed, or one is a violation."""
        sobol = sequence(self.conjecture.space.size, self.seed)
        draws_left = MOST_DRAWS * self.wanted
        batch = min(BATCH, max(self.wanted, POPULATION))
        waiting = self.points
        while self.count(PASSED) < self.wanted and not self.count(VIOLATED):
            while len(waiting) < batch and draws_left > 0:
                drawn = sobol.random(DRAW)
                draws_left -= DRAW
                waiting = np.concatenate([waiting, drawn[self.conjecture.admissible(drawn)]])
            if not len(waiting) or len(self.points) >= MOST_RUNS * self.wanted:
                break
            seen = len(self._seen)
            self._try(waiting[:batch])
            waiting = waiting[batch:]
            exhausted = len(self._seen) == seen
            if exhausted or self.count(FAILED) + self.count(UNSETTLED) > self.wanted:
                break

    def _push(self) -> None:
        def margins(columns: np.ndarray) -> np.ndarray:
            return self._try(columns.T)

        differential_evolution(
            margins,
            [(0, 1)] * self.conjecture.space.size,
            init=self.points[np.argsort(self.margin, kind="stable")[:POPULATION]],
            maxiter=GENERATIONS,
            tol=0,
            atol=-1,  # equal margins are no reason to stop
            polish=False,
            vectorized=True,
            updating="deferred",
            callback=lambda intermediate_result: self.count(VIOLATED) > 0,
            **_seeded(differential_evolution, self.seed),
        )

    def _confirm(self) -> Case | None:
        """The first violation that `simulate` shows too, in its roundest numbers."""
        for point in self.points[self.outcome == VIOLATED][:CANDIDATES, None]:
            for digits in ROUNDINGS:
                if self.conjecture.judge(point, digits).outcome[0] != VIOLATED:
                    continue
                if not self._lasts(point, digits)[0]:
                    continue
                if self.conjecture.judge(point, digits, alone).outcome[0] == VIOLATED:
                    return self._case(point, digits)
                break
        return None

    def _case(self, point: np.ndarray, digits: int | None) -> Case:
        space = self.conjecture.space
        values = {name: float(x[0]) for name, x in space.values(point, digits).items()}
        return Case(space.typed(values), space.original)

    def _examples(self) -> dict[str, Case]:
        kinds = {"unsettled": UNSETTLED, "failed": FAILED, "unconfirmed": VIOLATED}
        rows = {name: np.flatnonzero(self.outcome == outcome) for name, outcome in kinds.items()}
        passes = np.flatnonzero(self.outcome == PASSED)
        rows["nearest"] = passes[np.argsort(self.margin[passes], kind="stable")]
        return {name: self._case(self.points[x[:1]], None) for name, x in rows.items() if len(x)}

    def _asked(self, description: str) -> Asked:
        conjecture = self.conjecture
        return {
            "description": description,
            "over": {name: str(drawn) for name, drawn in conjecture.space.over.items()},
            "fixed": conjecture.fixed(),
            "hypotheses": [str(condition) for condition in conjecture.hypotheses],
            "conclusion": [str(condition) for condition in conjecture.conclusion],
            "t_end": conjecture.t_end,
            "t_most": conjecture.t_most if conjecture.has_limits else conjecture.t_end,
            "samples": len(sample_times(conjecture.t_end, conjecture.t_end)),
            "seed": self.seed,
        }
