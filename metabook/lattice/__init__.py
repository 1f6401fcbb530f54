"""Individuals of many species that move, meet and breed on a grid, after Keitt (1997)."""

from ._inputs import encounter, iterate
from ._rule import BLOCKED, EMPTY
from ._simulate import simulate

__all__ = ["BLOCKED", "EMPTY", "encounter", "iterate", "simulate"]
