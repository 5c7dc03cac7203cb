"""Verdicts and the evidence that earns them: algebra, certificates and searches."""

from ._claims import FAULTS, Reading
from ._entries import RECORD, Entry, Ledger, agrees
from ._evidence import BASES, Checks, Disproof, Evidence, Proof, observed

__all__ = [
    "BASES",
    "FAULTS",
    "RECORD",
    "Checks",
    "Disproof",
    "Entry",
    "Evidence",
    "Ledger",
    "Proof",
    "Reading",
    "agrees",
    "observed",
]
