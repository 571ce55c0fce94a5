"""Compiles hot loops with numba, on first use, and keeps the machine code on disk."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

from numba import njit

FunctionT = TypeVar("FunctionT", bound=Callable[..., Any])


def compiled(function: FunctionT) -> FunctionT:
    """Numba notices changes to a kernel's own file only: after editing a kernel that others call, clear __pycache__."""
    return cast(FunctionT, njit(cache=True, nogil=True, error_model="numpy")(function))
