"""The files that a case needs, which travel with it: a worker shares no disk with us.

Their paths are relative to the campaign's folder, and hold a digest of what they contain.
"""

import hashlib
import os
from functools import cache
from pathlib import Path, PurePosixPath
from typing import Any, NamedTuple

import tomli_w

from dbc.errors import InputError
from dbc.profiles.profile import OUR_DBCS, PROFILES, Profile
from dbc.text.tomlfile import merged, read_toml
from hil.judging.timing.spec import load_spec
from hil.loop.planning.controllers import BUILT_IN, check_name
from hil.studies.campaign.modules import module_files
from planner.koopman.model import load_model
from rigs.rig import Rig

Files = dict[str, bytes]

_ROOT = Path(__file__).parents[3]
_PACKAGES = ("planner", "dbc", "rigs", "hil")


class Packed(NamedTuple):
    path: str  # of the main file
    files: Files


def digest(*parts: object) -> str:
    return hashlib.sha256(repr(parts).encode()).hexdigest()[:12]


@cache
def code_digest() -> str:
    """Of our code and defaults."""
    paths = [path for folder in _PACKAGES for path in sorted((_ROOT / folder).rglob("*"))]
    return digest([path.read_bytes() for path in paths if path.suffix in (".py", ".toml")])


def pack_profile(rig: Rig, profile: Profile) -> Packed:
    """With its DBCs and checksum modules beside it, wherever they lay."""
    table: dict[str, Any] = read_toml(profile.path)
    while base := table.pop("extends", None):
        table = merged(read_toml(PROFILES / f"{base}.toml"), table)
    folders = [profile.path.parent, *map(Path, rig.dbc_dirs), OUR_DBCS]
    files: Files = {}

    def beside(name: str) -> str:
        source = next(path for folder in folders if (path := folder / Path(name).expanduser()).is_file())
        content = source.read_bytes()
        files[place := f"{digest(content)}/{source.name}"] = content
        return place

    for channel, names in table["channels"].items():
        table["channels"][channel] = [beside(name) for name in ([names] if isinstance(names, str) else names)]
    for message in table["messages"].values():
        module, custom, _ = message.get("checksum", {}).get("kind", "").partition(":")
        if custom and (path := profile.path.with_name(f"{module}.py")).is_file():
            files[path.name] = path.read_bytes()
    name = f"{profile.name}.toml"
    return _pack(name, files | {name: tomli_w.dumps(table).encode()})


def pack_spec(name: str) -> Packed:
    _, path = load_spec(name)
    return _pack(f"{path.stem}.toml", {f"{path.stem}.toml": path.read_bytes()})


def pack_model(path: Path, controller: str) -> Packed:
    if controller in BUILT_IN:
        load_model(path)
    try:
        return _pack(path.name, {path.name: path.read_bytes()})
    except OSError as error:
        raise InputError(f"{path}: cannot read this model: {error.strerror}") from error


def pack_controller(name: str) -> Packed | None:
    """A user's module or package, with those beside it that it imports."""
    top = check_name(name)[0].split(".")[0]
    files = module_files(top, ours=_PACKAGES)
    return _pack(top, files) if files else None


def unpack(files: Files, folder: Path) -> None:
    for name, content in files.items():
        path = folder / name
        if not path.is_file() or path.read_bytes() != content:
            path.parent.mkdir(parents=True, exist_ok=True)
            draft = path.with_name(f".{os.getpid()}.part")
            draft.write_bytes(content)
            draft.replace(path)


def _pack(main: str, files: Files) -> Packed:
    folder = PurePosixPath("inputs", digest(files))
    return Packed(str(folder / main), {str(folder / name): content for name, content in files.items()})
