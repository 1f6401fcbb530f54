"""Run a model on a network of patches."""

from ._failure import IntegrationError
from ._simulate import simulate

__all__ = ["IntegrationError", "simulate"]
