"""Individuals of many species that move, meet and breed on a grid, after Keitt (1997)."""

from ._rule import BLOCKED, EMPTY, encounter, iterate
from ._simulate import simulate

__all__ = ["BLOCKED", "EMPTY", "encounter", "iterate", "simulate"]
