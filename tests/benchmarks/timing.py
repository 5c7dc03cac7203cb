"""Timing that the benchmarks share."""

import time

import numpy as np


def seconds(function, *arguments, clock=time.process_time):
    started = clock()
    function(*arguments)
    return clock() - started


def fastest(tasks, rounds):
    """Each task's best time. They take turns, so that all meet the same load on the machine."""
    times = [[seconds(task) for task in tasks.values()] for _ in range(rounds)]
    return dict(zip(tasks, np.min(times, axis=0), strict=True))
