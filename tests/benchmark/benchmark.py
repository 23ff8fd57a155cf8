"""Measure kasner's speed, accuracy, scaling and memory, and print a Markdown table.

Times are wall times of whole programs, start-up and output included, and errors are against a run
at tolerance 1e-9: for the lattices, with the bridges off. Use an otherwise idle machine. The exit
status is 1 if an error is beyond the tolerance; a missed speed is only marked in the table.
"""

import argparse
import os
import platform
import re
import subprocess
import sys
import tempfile
from importlib.util import find_spec
from pathlib import Path

import h5py
import lattices
import peers
from harness import WORKLOADS, Bench, BenchmarkError

PARTS = {
    "speed": lattices.speed,
    "scaling": lattices.scaling,
    "memory": lattices.memory,
    "output": lattices.output,
    "peers": peers.peers,
}


def parse_arguments() -> argparse.Namespace:
    """Read the command line."""
    programs = Path(os.environ.get("KASNER_BIN", WORKLOADS.parents[1] / "build" / "bin"))
    parser = argparse.ArgumentParser(prog="tests/benchmark/run", description=__doc__)
    add = parser.add_argument
    add("--only", nargs="+", choices=PARTS, default=list(PARTS), help="run only these parts")
    add("--quick", action="store_true", help="tiny sizes, to see that it works; times mean nothing")
    add("--install-peers", action="store_true", help=f"first pip install {', '.join(peers.PEERS)}")
    add("--programs", type=Path, default=programs, help="the folder of kasner and plain_cvode")
    add("--scratch", type=Path, help="where to write up to 1 GB (default: beside the programs)")
    return parser.parse_args()


def install_peers() -> None:
    """Install the peers one by one, since any of them may fail to build."""
    for name in peers.PEERS:
        if find_spec(name) is None:
            command = [sys.executable, "-m", "pip", "install", name]
            subprocess.run(command, stdout=sys.stderr, check=False)


def describe_machine(bench: Bench) -> str:
    """The hardware, and the build as an output file records it."""
    processor = re.search(r"model name\s*: (.*)", Path("/proc/cpuinfo").read_text(encoding="utf-8"))
    memory = os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES")
    load = os.getloadavg()[0]
    bench.solve(lattices.lattice(1))
    with h5py.File(bench.output) as file:
        made = dict(file.attrs)
    return (
        f"{processor[1] if processor else platform.machine()} ({made['simd']}), "
        f"{len(os.sched_getaffinity(0))} cores, {memory / 2**30:.0f} GiB, load {load:.1f} at the "
        f"start. kasner {made['kasner_version']} ({made['commit']}), {made['compiler']}, "
        f"SUNDIALS {made['sundials_version']}, HDF5 {made['hdf5_version']}."
    )


def print_table(bench: Bench, parts: list[str]) -> bool:
    """Print each row as soon as it is known. Returns whether all errors are within bounds."""
    print(describe_machine(bench), end="\n\n")
    print("| part | quantity | measured | target | met |\n| --- | --- | --- | --- | --- |")
    accurate = True
    for part in parts:
        for figure in PARTS[part](bench):
            met = ("yes" if figure.met else "**no**") if figure.target else ""
            print(
                f"| {part} | {figure.name} | {figure.value} | {figure.target} | {met} |", flush=True
            )
            accurate = accurate and (figure.met or not figure.is_error)
    return accurate


def main() -> int:
    """Run the chosen parts in a folder that is then removed."""
    arguments = parse_arguments()
    if arguments.install_peers:
        install_peers()
    programs = arguments.programs.resolve()
    # The system's temporary folder may be in memory, which would hide the cost of writing.
    scratch = arguments.scratch or programs.parent
    try:
        with tempfile.TemporaryDirectory(prefix="benchmark-", dir=scratch) as folder:
            bench = Bench(programs, Path(folder), arguments.quick)
            return 0 if print_table(bench, arguments.only) else 1
    except (BenchmarkError, OSError) as error:
        print(f"benchmark: {error}", file=sys.stderr)
        return 1


if __name__ == "__main__":
    sys.exit(main())
