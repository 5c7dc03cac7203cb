"""The smallest model, for tests that change one argument of it."""

import epibook as eb

DECAY = {"rates": {"x": "-k*x"}, "params": {"k": 2}, "initial": {"x": 1}}


def model(**changes):
    return eb.Model(**DECAY | changes)
