"""CAN databases as they really are."""

from dataclasses import dataclass
from pathlib import Path

import cantools
from cantools.database.can import Database

from dbc.errors import InputError
from dbc.textfile import read_text


@dataclass(frozen=True)
class Loaded:
    path: Path
    database: Database
    warnings: list[str]

    def defects(self, message: str) -> list[str]:
        return []


def load_dbc(path: Path) -> Loaded:
    database = Database(strict=False)
    try:
        database.add_dbc_string(read_text(path, 2**25))
    except (cantools.Error, ValueError) as error:
        raise InputError(f"{path}: {error}") from error
    return Loaded(path, database, [])
