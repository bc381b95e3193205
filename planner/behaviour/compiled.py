"""numba's decorator, with the function's type kept.

numba compiles the values of other modules' constants into a function, but checks only that function's own
file before it reuses cached code. So the cache is keyed on the source of the function's whole package too.
"""

import hashlib
import inspect
import os
import stat
import tempfile
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from itertools import takewhile
from pathlib import Path
from typing import Any, TypeVar, cast

import numba

Function = TypeVar("Function", bound=Callable[..., Any])

_REORDER = {"reassoc", "contract", "arcp", "nsz"}  # lets sums vectorise; NaN and infinity keep their meaning


def compiled(function: Function) -> Function:
    """Cached where numba chooses; failing that, among the temporary files; failing that, not at all."""
    dispatcher = numba.njit(fastmath=_REORDER, error_model="numpy", no_cfunc_wrapper=True)(function)
    if not numba.config.DISABLE_JIT:
        try:
            _enable_caching(dispatcher)
        except RuntimeError:  # neither the install nor the home can be written
            with suppress(RuntimeError, OSError):
                _cache_in(_private_folder(), dispatcher)
    return cast(Function, dispatcher)


def _enable_caching(dispatcher: Any) -> None:
    """numba has no public way to add to the stamp by which it finds that a cache is out of date."""
    dispatcher.enable_caching()
    source = Path(inspect.getfile(dispatcher.py_func))
    packages = takewhile(lambda folder: (folder / "__init__.py").exists(), source.parents)
    index = dispatcher._cache._cache_file
    index._source_stamp = index._source_stamp, [_digest(top) for top in list(packages)[-1:]]


@cache
def _digest(package: Path) -> str:
    """Of every module in it, by name and content."""
    found = hashlib.sha256()
    for module in sorted(package.rglob("*.py")):
        found.update(os.fsencode(module.relative_to(package)) + hashlib.sha256(module.read_bytes()).digest())
    return found.hexdigest()


def _cache_in(folder: Path, dispatcher: Any) -> None:
    usual, numba.config.CACHE_DIR = numba.config.CACHE_DIR, str(folder)
    try:
        _enable_caching(dispatcher)
    finally:
        numba.config.CACHE_DIR = usual


def _private_folder() -> Path:
    """The cache holds code that will steer a car, so nobody else may be able to write there."""
    folder = Path(tempfile.gettempdir(), f"koopman-hil-{os.geteuid()}")
    folder.mkdir(mode=0o700, exist_ok=True)
    found = folder.lstat()
    if not stat.S_ISDIR(found.st_mode) or found.st_uid != os.geteuid() or found.st_mode & 0o077:
        raise PermissionError(f"{folder} is not this user's alone")
    return folder
