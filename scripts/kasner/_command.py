"""What the package's commands share."""

import argparse
import os
import sys
import warnings
from collections.abc import Callable
from pathlib import Path

from kasner.errors import AccuracyWarning, KasnerError

BAD_INPUT = 2
IO_ERROR = 1


def new_parser(program: str, description: str) -> argparse.ArgumentParser:
    """Make a parser that takes a file of results."""
    parser = argparse.ArgumentParser(prog=program, description=description, allow_abbrev=False)
    parser.add_argument("file", type=Path, metavar="OUT.h5", help="a file that kasner wrote")
    parser.add_argument(
        "--allow-incomplete", action="store_true", help="use what an unfinished job has solved"
    )
    return parser


def exit_status(program: str, action: Callable[[], None]) -> int:
    """Do the work of a command, with warnings and failures as plain lines."""

    shown = set()  # several figures may have the same warning

    def show_warning(message: Warning | str, *_: object, **__: object) -> None:
        if str(message) not in shown:
            shown.add(str(message))
            print(f"{program}: warning: {message}", file=sys.stderr)

    with warnings.catch_warnings():
        warnings.showwarning = show_warning
        # They are part of the output, whatever the environment says about Python's warnings.
        warnings.simplefilter("always", AccuracyWarning)
        try:
            action()
            sys.stdout.flush()
        except BrokenPipeError:
            # The reader, such as `head`, has had enough. Python would complain again at exit.
            os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
            return IO_ERROR
        except (KasnerError, OSError) as error:
            print(f"{program}: error: {error}", file=sys.stderr)
            return BAD_INPUT if isinstance(error, KasnerError) else IO_ERROR
    return 0
