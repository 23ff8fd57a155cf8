"""Optional dependencies and safe output."""

import importlib
from pathlib import Path
from types import ModuleType

from kasner.errors import KasnerError


def optional_module(name: str) -> ModuleType:
    """Import a module of the `cmb` extra, or say how to get it."""
    try:
        return importlib.import_module(name)
    except ImportError as error:
        package = name.partition(".")[0]
        raise KasnerError(f"this needs {package}; install it: pip install {package}") from error


def check_replaceable(path: Path, overwrite: bool) -> None:
    """Refuse to lose a file by accident."""
    if path.exists() and not overwrite:
        raise KasnerError(f"{path} exists; choose another name, or replace it with --overwrite")
