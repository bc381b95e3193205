"""numba's decorator, with the function's type kept.

numba checks only a function's own file before it reuses cached code, so compiled functions call no
compiled function from another file.
"""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba

Function = TypeVar("Function", bound=Callable[..., Any])

_REORDER = {"reassoc", "contract", "arcp", "nsz"}  # lets sums vectorise; NaN and infinity keep their meaning


def compiled(function: Function) -> Function:
    options = {"cache": True, "fastmath": _REORDER, "error_model": "numpy", "no_cfunc_wrapper": True}
    return cast(Function, numba.njit(**options)(function))
