"""Members solved one at a time, by the code of `simulate`: the stiff ones, or all without Numba."""

from collections.abc import Collection

import numpy as np

from .._progress import progress_bar
from ..errors import ModelError, SolverError
from ..simulation import Settings, _simulate, stops
from ..simulation._diagnostics import Finding
from ..simulation._peaks import highest
from ._outcomes import Outcomes, SharedFinding, Status
from ._request import Request


def solve(request: Request, outcomes: Outcomes, chosen: Collection[int]) -> None:
    if not len(chosen):
        return
    members = request.members
    with progress_bar(len(chosen)) as show:
        for done, member in enumerate(map(int, chosen), 1):
            part = slice(member, member + 1)
            constants = members.constants(part)
            outcomes.admit(part, constants, members.start(part, constants))
            if outcomes.status[member] == Status.PENDING:
                outcomes.status[member] = _solve_one(request, outcomes, member)
            show(done)


def _solve_one(request: Request, outcomes: Outcomes, member: int) -> Status:
    model = request.members.model.replace(**request.members.swept(member))
    try:
        schedule = stops(model, request.t_end, request.peaks, request.t0)
    except ModelError:
        if not request.timing:  # then every member has too many stops
            raise
        return Status.CROWDED
    settings = Settings(
        t0=request.t0,
        t_end=request.t_end,
        rtol=request.rtol,
        max_step=float(request.max_step_of(model.constants)),
        max_steps=request.max_steps,
    )
    findings: list[Finding] = []
    try:
        history, _ = _simulate.solve(model, schedule, settings, findings)
    except SolverError as error:
        outcomes.states[member] = np.nan
        outcomes.ended_at[member] = error.t
        if error.name in model.compartments:
            outcomes.culprit[member] = model.compartments.index(error.name)
        return Status[error.cause.upper()]
    for kind, k, t in findings:
        outcomes.findings[kind, k].append(SharedFinding(member, t, 1))
    kept = [history.at(request.outputs, before=True)]
    if model.pulses:
        kept.append(history.at(request.outputs))
    outcomes.states[member] = np.column_stack([*kept, history.y[:, -1]]).T
    for k, tree in enumerate(request.peaks):
        time, height = highest(history, tree)
        outcomes.peaks[member, :, k] = height, time
    return Status.DONE
