"""A paper's claims as checks on tables, and verdicts that follow from intervals."""

from ._claim import VERDICTS, Claim, Finding, Tables, claim
from ._estimate import Check, Estimate, bootstrap, exact, mean, median, share

__all__ = [
    "VERDICTS",
    "Check",
    "Claim",
    "Estimate",
    "Finding",
    "Tables",
    "bootstrap",
    "claim",
    "exact",
    "mean",
    "median",
    "share",
]
