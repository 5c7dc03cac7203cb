"""A `Table` read on vectors of times, as `Table.at` reads it at one."""

from ...formula import Table
from ...formula._tables import EARLY
from .vectors import Vector, call, gather, greatest, least, multiply_add, once, where


def read(table: Table, t: Vector) -> Vector:
    """The table's value. Its rows become part of the compiled code."""
    return once(f"table {table.name.encode().hex()}", lambda t: _read(table, t), t)


def _read(table: Table, t: Vector) -> Vector:
    starts, lengths, firsts, lasts = (gather(t, column) for column in table.pieces)
    phase = t + EARLY * abs(t)
    if table.every is not None:
        turns = call("floor", (phase - table.times[0]) / table.every)
        phase = multiply_add(turns, -table.every, phase)
        t = multiply_add(turns, -table.every, t)

    # A binary search with no branch, which finds the row's number bit by bit.
    last = len(table.pieces.starts) - 1
    row = t.like(0)
    for bit in reversed(range(last.bit_length())):
        further = least(row + 2**bit, last)
        row = where(starts(further) <= phase, further, row)

    first = firsts(row)
    if not table.linear:
        return first
    share = greatest((t - starts(row)) / lengths(row), 0)
    return first + share * (lasts(row) - first)
