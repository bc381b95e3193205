"""The files of a user's Python controller, found without running any of them."""

import ast
import os
import re
import sys
from collections.abc import Collection, Iterator
from functools import cache
from importlib.machinery import PathFinder
from pathlib import Path
from typing import NamedTuple

_MAX_DATA_BYTES = 8 * 2**20  # in all, since they travel with every case
_FILE_NAME = re.compile(r"[\w.][\w ./+-]{0,79}")


class _Mentions(NamedTuple):
    imports: frozenset[str]  # top-level names
    texts: frozenset[str]  # that may be the names of files beside the module


def python_path() -> list[Path]:
    return [Path(entry).absolute() for entry in os.environ.get("PYTHONPATH", "").split(os.pathsep) if entry]


def module_files(top: str, *, ours: Collection[str]) -> dict[str, bytes]:
    """A module or package in the current folder or on PYTHONPATH, and what it imports from beside it.

    The names are relative to that folder. What is installed, and the packages that are `ours`, are left out.
    """
    folders = [folder for folder in python_path() if not any(folder.glob("*.dist-info"))] + [Path.cwd()]
    folder = next((folder for folder in folders if top not in ours and _code_of(top, folder)), None)
    if folder is None:
        return {}
    files: dict[Path, bytes] = {}
    data: set[Path] = set()
    waiting, seen = [top], {top, *ours}
    while waiting:
        for path in _code_of(waiting.pop(), folder):
            files[path] = path.read_bytes()
            if path.suffix == ".py":
                mentions = _mentions(files[path])
                waiting += mentions.imports - seen
                seen |= mentions.imports
                data.update(_named_files(mentions.texts, path.parent, folder))
    room = _MAX_DATA_BYTES
    for size, path in sorted((path.stat().st_size, path) for path in data - files.keys()):
        if (room := room - size) >= 0:
            files[path] = path.read_bytes()
    return {path.relative_to(folder).as_posix(): files[path] for path in sorted(files)}


def _code_of(name: str, folder: Path) -> list[Path]:
    """Nothing if Python would find the name elsewhere first: it looks in the current folder last."""
    modules = [*folder.glob(f"{name}.py"), *folder.glob(f"{name}.so"), *folder.glob(f"{name}.*.so")]
    if not (folder / name / "__init__.py").is_file() and modules:
        paths = modules
    else:
        paths = [path for pattern in ("*.py", "*.so") for path in (folder / name).rglob(pattern)]
    if paths and folder not in python_path():
        elsewhere = PathFinder.find_spec(
            name, [entry for entry in sys.path if Path(entry).absolute() != folder]
        )
        if name in sys.stdlib_module_names or (elsewhere and elsewhere.origin):
            return []
    return [path for path in paths if path.is_file()]


@cache
def _mentions(source: bytes) -> _Mentions:
    try:
        nodes = list(ast.walk(ast.parse(source)))
    except (SyntaxError, ValueError, RecursionError):  # the planner's process will say what is wrong
        nodes = []
    names = [alias.name for node in nodes if isinstance(node, ast.Import) for alias in node.names]
    names += [
        node.module for node in nodes if isinstance(node, ast.ImportFrom) and node.module and not node.level
    ]
    texts = [node.value for node in nodes if isinstance(node, ast.Constant) and isinstance(node.value, str)]
    return _Mentions(
        frozenset(name.partition(".")[0] for name in names), frozenset(texts if b"__file__" in source else ())
    )


def _named_files(texts: Collection[str], beside: Path, folder: Path) -> Iterator[Path]:
    """Also in a folder that the module names, as in `Path(__file__).parent / "data" / "gains.json"`."""
    names = [text for text in texts if _FILE_NAME.fullmatch(text)]
    for place in [beside, *(beside / name for name in names if (beside / name).is_dir())]:
        for name in names:
            path = Path(os.path.normpath(place / name))
            if path.is_relative_to(folder) and path.is_file():
                yield path
