"""Optional dependencies and safe output."""

import importlib
import os
from collections.abc import Iterator
from contextlib import contextmanager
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


@contextmanager
def new_file(path: Path, *, overwrite: bool) -> Iterator[Path]:
    """Give a draft to write, which takes the place of `path` only once it is whole."""
    if path.exists() and not overwrite:
        raise KasnerError(f"{path} exists; choose another name, or replace it with --overwrite")
    draft = path.parent / f".{os.getpid()}.{path.name}"
    try:
        draft.touch()
        try:
            yield draft
            draft.replace(path)
        finally:
            draft.unlink(missing_ok=True)
    except OSError as error:
        raise KasnerError(f"cannot write {path}: {error.strerror or error}") from error
