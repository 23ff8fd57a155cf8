"""The parts of the benchmark that compare with release 1.0, built here and timed in turn."""

import statistics
import tomllib
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

from harness import (
    WORKLOADS,
    Bench,
    Figure,
    Run,
    Spectra,
    accuracy,
    at_least,
    at_most,
    execute,
    largest_error,
    per_mode,
)
from lattices import FAILED, checked_rows, lattice

COMMIT = "d7ae63d"
SMALL: dict[str, dict[str, object]] = {
    "lattice": {"modes.n_max": 3},
    "sphere": {"modes.k_count": 8, "modes.l_max": 2},
    "peak": {"modes.k_count": 24},
    "wiggles": {"modes.k_count": 8},
}
"""The four workloads, with the sizes that --quick gives them."""


def build_release(folder: Path) -> Path:
    """Build the release from this checkout's history, unless it is in `folder` already."""
    program = folder / "build/bin/kasner"
    if not program.exists():
        folder.mkdir(parents=True, exist_ok=True)
        archive = folder / "source.tar"
        options = ["-DCMAKE_BUILD_TYPE=Release", "-DKASNER_TESTS=OFF", "-DKASNER_SYMBOLIC=OFF"]
        commands: list[list[object]] = [
            ["git", "-C", WORKLOADS.parents[1], "archive", "--output", archive, COMMIT],
            ["tar", "-x", "-f", archive, "-C", folder],
            ["cmake", "-S", folder, "-B", folder / "build", *options],
            ["cmake", "--build", folder / "build", "--target", "kasner_program"],
        ]
        for command in commands:
            execute(command, cores=None)
    return program


def sampled_error(
    bench: Bench, name: str, run: Run, result: Spectra, judge: Path | None = None
) -> Figure:
    """The error of a run, against a far tighter one by the program `judge` or else by the same."""
    if failed := int((result.status == FAILED).sum()):
        return Figure(f"{name}: modes that failed", f"{failed:,}", "0", met=False, is_error=True)
    rows = checked_rows(result, bench.size(512, 16))
    if len(rows) == 0:
        return Figure(f"{name}: largest error", "not measured: every vacuum is ambiguous")
    reference = bench.reference(run.run_file, result.k[rows], bridges=True, program=judge)
    label = f"{name}: largest error in {len(rows):,} of {len(result.k):,} modes"
    return accuracy(label, largest_error(result.power[rows], reference))


def gain(bench: Bench) -> Iterator[Figure]:
    """Each workload on one core, before and now."""
    gains = []
    for name, small in SMALL.items():
        now = Run(WORKLOADS / f"{name}.toml", small if bench.quick else {})
        before = replace(now, program=bench.released)
        times, results = bench.best_times_and_spectra({"before": before, "now": now})
        gains.append(times["before"] / times["now"])
        label = f"{name}.toml, from {times['before']:.3f} s to {times['now']:.3f} s: gain"
        yield at_least(label, gains[-1], 3 if name == "lattice" else 1)
        yield sampled_error(bench, f"{name}.toml", now, results["now"])
        # Not a verdict: the release may impose the vacuum of a barely adiabatic mode elsewhere.
        label = f"{name}.toml against the release at 1e-9"
        difference = sampled_error(bench, label, now, results["now"], bench.released)
        yield Figure(difference.name, difference.value)
    yield at_least("geometric mean of the gains", statistics.geometric_mean(gains), 3)


def states(bench: Bench) -> Iterator[Figure]:
    """A mode in a state of low energy and one through a bounce, against the release's lattice."""
    n_max = bench.size(32, 2)
    bounce = tomllib.loads((WORKLOADS / "bounce.toml").read_text(encoding="utf-8"))["modes"]

    def through_bounce(factor: int) -> Run:
        sizes = {"n_max": bench.size(bounce["n_max"], 2), "k_min": factor * bounce["k_min"]}
        return Run(WORKLOADS / "bounce.toml", {f"modes.{key}": sizes[key] for key in sizes})

    unit = "lattice.toml in the release"
    larger = {
        f"bounce.toml with {factor} times the k": through_bounce(factor) for factor in (10, 100)
    }
    judged = {"low_energy.toml": lattice(n_max, "low_energy"), "bounce.toml": through_bounce(1)}
    runs = {unit: replace(lattice(n_max), program=bench.released)} | judged | larger
    times, results = bench.best_times_and_spectra(runs)
    costs = {name: seconds / len(results[name].k) for name, seconds in times.items()}
    for name, cost in costs.items():
        yield per_mode(name, cost)
    for name in judged:
        yield at_most(f"cost of {name} over {unit}", costs[name] / costs[unit], 3)
    for name in larger:
        # The allowance is the scatter of the timings.
        yield at_most(f"cost of {name} over bounce.toml", costs[name] / costs["bounce.toml"], 1.15)
    for name, run in (judged | larger).items():
        yield sampled_error(bench, name, run, results[name])
