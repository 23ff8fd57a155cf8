"""The command kasner-plot."""

import argparse
from collections.abc import Callable, Mapping, Sequence
from functools import partial
from importlib import import_module
from pathlib import Path

from matplotlib.figure import Figure

from kasner import load
from kasner._command import exit_status, new_parser
from kasner._files import content_of, replacing
from kasner._style import paper_style
from kasner.errors import KasnerError
from kasner.plots import compare, figures


def _save(makers: Mapping[str, Callable[[], Figure]], options: argparse.Namespace) -> None:
    names = options.only or list(makers)
    for name in names:
        if name not in makers:
            raise KasnerError(f"{options.file} has no figure {name!r}, only {', '.join(makers)}")
    if options.k is not None and "sky" not in names:
        raise KasnerError("--k picks the shell of the figure sky, which is not being drawn")
    folder = options.output or options.file.parent
    folder.mkdir(parents=True, exist_ok=True)
    problems = []
    for name in names:
        path = folder / f"{options.file.stem}-{name}.{options.format}"
        try:
            with paper_style(), replacing(path) as unfinished:
                makers[name]().savefig(unfinished, format=options.format, dpi=options.dpi)
        except KasnerError as error:
            problems.append(f"no figure {name}: {error}")
        else:
            print(path)
    if problems:
        raise KasnerError("\n".join(problems))


def _labelled(files: list[Path], labels: list[str] | None) -> dict[str, Path]:
    if labels is None:
        stems = [file.stem for file in files]
        labels = stems if len(set(stems)) == len(files) else [str(file) for file in files]
    if not len(labels) == len(set(labels)) == len(files):
        raise KasnerError(f"give {len(files)} different files, with a different --label for each")
    return dict(zip(labels, files, strict=True))


def _resolution(text: str) -> int:
    if not (text.isdecimal() and 20 <= int(text) <= 1200):
        raise argparse.ArgumentTypeError(f"give a whole number from 20 to 1200, not {text!r}")
    return int(text)


def main(arguments: Sequence[str] | None = None) -> int:
    """Run kasner-plot."""
    parser = new_parser(
        "kasner-plot",
        "Draw the figures that suit a run, a scan or CMB results, as OUT-NAME.png. Several runs, "
        "or several CMB results, are set side by side in OUT-comparison.png.",
    )
    add = parser.add_argument
    add("others", nargs="*", type=Path, metavar="OTHER.h5", help="files to compare it with")
    add("--label", action="append", help="one for each compared file; default: their names")
    add("-o", "--output", type=Path, metavar="FOLDER", help="default: the folder of OUT.h5")
    add("--format", type=str.lower, choices=("png", "pdf"), default="png", help="default: png")
    add("--only", action="append", metavar="NAME", help="draw this figure; may be repeated")
    add("--k", type=float, help="the wavenumber of the figure sky; default: a very anisotropic one")
    add("--dpi", type=_resolution, default=200, help="dots per inch; default: 200")
    options = parser.parse_intermixed_args(arguments)

    def draw() -> None:
        if options.others or options.label:
            files = _labelled([options.file, *options.others], options.label)
            maker = partial(compare, files, allow_incomplete=options.allow_incomplete)
            _save({"comparison": maker}, options)
            return
        if content_of(options.file) == "cmb":
            _save(import_module("kasner.cmb.plots").figures(options.file), options)
            return
        with load(options.file, allow_incomplete=options.allow_incomplete) as source:
            _save(figures(source, options.k), options)

    return exit_status(parser.prog, draw)
