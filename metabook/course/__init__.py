"""The assignments: each student's parameters, and copying, releasing and grading the notebooks."""

from ._copy import copy
from ._grade import grade
from ._source import release
from ._student import parameters, without

__all__ = ["copy", "grade", "parameters", "release", "without"]
