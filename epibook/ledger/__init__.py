"""Verdicts and the evidence that earns them: algebra, certificates and searches."""

from ._entries import RECORD, Entry, Ledger, agrees
from ._evidence import BASES, Checks, Disproof, Evidence, Proof, observed

__all__ = [
    "BASES",
    "RECORD",
    "Checks",
    "Disproof",
    "Entry",
    "Evidence",
    "Ledger",
    "Proof",
    "agrees",
    "observed",
]
