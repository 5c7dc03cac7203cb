"""The models that the analysis takes: those whose pulses come at times known beforehand."""

from ..model import ANNOTATIONS, EQUATIONS, SCHEDULED_PULSES, TABLES, Consumer

ANALYSIS = Consumer("The analysis", EQUATIONS | ANNOTATIONS | SCHEDULED_PULSES | TABLES)
