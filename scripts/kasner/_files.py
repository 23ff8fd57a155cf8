"""Opening the HDF5 files that kasner writes."""

import os
from numbers import Integral
from pathlib import Path

import h5py

from kasner.errors import KasnerError

FORMAT_VERSION = 1

PathLike = str | os.PathLike[str]


def open_hdf5(path: PathLike) -> h5py.File:
    """Open any of kasner's files for reading, or say why this is none that can be read."""
    path = Path(path)
    try:
        path.open("rb").close()
    except OSError as error:
        raise KasnerError(f"cannot read {path}: {error.strerror}") from error
    if not h5py.is_hdf5(path):
        raise KasnerError(f"{path} is not an HDF5 file; give a file that `kasner run` wrote")
    try:
        # Cluster file systems may have no locks, and a running job may hold one.
        file = h5py.File(path, "r", locking=False)
    except OSError as error:
        raise KasnerError(f"cannot read {path}, which may be cut short: {error}") from error

    version = file.attrs.get("format_version")
    if not isinstance(version, Integral) or "run_file" not in file.attrs:
        file.close()
        raise KasnerError(f"{path} is an HDF5 file, but kasner did not write it")
    if int(version) > FORMAT_VERSION:
        file.close()
        raise KasnerError(
            f"{path} has format {version}, but this package reads formats up to "
            f"{FORMAT_VERSION}; install a newer kasner package"
        )
    return file


def text(value: object) -> str:
    """Turn an HDF5 string, of fixed or variable length, into a Python one."""
    return value.decode(errors="replace") if isinstance(value, bytes) else str(value)
