"""The models that the analysis takes: those whose pulses come at times known beforehand."""

from ..model import ANNOTATIONS, EQUATIONS, SCHEDULED_PULSES, TABLES, Consumer, Model, check_model

ANALYSIS = Consumer("The analysis", EQUATIONS | ANNOTATIONS | SCHEDULED_PULSES | TABLES)


def check_analysable(model: Model) -> None:
    check_model(model)
    ANALYSIS.accept(model)
