"""Other programs on the problem that they share with kasner: a scalar and tensor pair, no shear.

Each peer is tried at several settings, and its time is that of the fastest which meets the
tolerance. Its background and set-up are not timed, whereas kasner's time is the whole program's.
"""

import os
import tomllib
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial
from importlib import import_module, metadata
from importlib.util import find_spec
from typing import Any

import numpy as np
from harness import (
    TOLERANCE,
    WORKLOADS,
    Array,
    Bench,
    Figure,
    Run,
    accuracy,
    at_least,
    largest_error,
    largest_error_of_pair,
    per_mode,
    wall_time,
)
from oscillators import Inflation, Model, Oscillator

RUN_FILE = WORKLOADS / "isotropic.toml"


@dataclass(frozen=True)
class Trial:
    """What a peer gave at one setting."""

    setting: str
    k: Array
    pairs: Array
    seconds: float


Peer = Callable[[Bench, Model, Array], Iterator[Trial]]


def class_settings(model: Model, k: Array) -> dict[str, object]:
    """The model for CLASS, which lays its own grid over the same range of k."""
    kappa = 8 * np.pi  # CLASS has G = 1, and a field that rises from zero at the pivot
    return {
        "output": "tCl,mPk",
        "modes": "s,t",
        "l_max_scalars": 10,
        "l_max_tensors": 10,
        "P_k_max_1/Mpc": 0.002,
        "Pk_ini_type": "inflation_V",
        "V_0": (model.mass * model.pivot_phi / kappa) ** 2 / 2,
        "V_1": -(model.mass**2) * model.pivot_phi / kappa**1.5,
        "V_2": model.mass**2 / kappa,
        "V_3": 0,
        "V_4": 0,
        "k_pivot": model.pivot_k,
        "k_min_tau0": 14000 * k[0],  # the conformal age is about 14000 Mpc
        "primordial_P_k_max_1/Mpc": k[-1],
    }


def class_trial(setting: str, settings: dict[str, object], rounds: int = 1) -> Trial:
    """CLASS's primordial module alone, on one thread."""
    os.environ["OMP_NUM_THREADS"] = "1"
    # Asking for a later module repeats the earlier ones, whose time is taken off.
    best = {"perturbations": np.inf, "primordial": np.inf}
    for _ in range(rounds):
        for module in best:
            solver = import_module("classy").Class()
            solver.set(settings)
            best[module] = min(best[module], wall_time(partial(solver.compute, [module])))
    table = solver.get_primordial()
    pairs = np.column_stack([table["P_scalar(k)"], table["P_tensor(k)"]])
    return Trial(setting, table["k [1/Mpc]"], pairs, best["primordial"] - best["perturbations"])


def class_trials(bench: Bench, model: Model, k: Array) -> Iterator[Trial]:
    """CLASS at precisions far above its default."""
    common = class_settings(model, k) | {
        "k_per_decade_primordial": bench.size(20, 2),
        "primordial_inflation_attractor_precision_pivot": 1e-8,
        "primordial_inflation_attractor_precision_initial": 1e-6,
        "primordial_inflation_attractor_maxit": 100,
        "primordial_inflation_ratio_max": 1e-3,
        "primordial_inflation_tol_curvature": 3e-7,
    }
    for depth, step in ((1100, 0.012), (1500, 0.009), (1800, 0.008), (2500, 0.007)):
        own = {"primordial_inflation_ratio_min": depth, "primordial_inflation_pt_stepsize": step}
        yield class_trial(f"from k/aH = {depth}, step {step}", common | own)


def timed_trial(setting: str, k: Array, solves: list[Callable[[], complex]]) -> Trial:
    """Time prepared calls, a scalar and a tensor one for each k, which give the final amplitude."""
    amplitudes: list[complex] = []
    seconds = wall_time(lambda: amplitudes.extend(solve() for solve in solves))
    return Trial(setting, k, np.abs(np.reshape(amplitudes, (-1, 2))) ** 2, seconds)


def pose(model: Model, k: Array) -> list[Oscillator]:
    """The scalar and the tensor problem of each wavenumber in turn."""
    inflation = Inflation(model)
    return [problem for wavenumber in k for problem in inflation.oscillators(wavenumber)]


def riccati_trials(_: Bench, model: Model, k: Array) -> Iterator[Trial]:
    """The adaptive Riccati defect correction method, which is written in Python."""
    riccati = import_module("riccati")

    def prepare(problem: Oscillator, eps: float, nodes: int) -> Callable[[], complex]:
        def omega(efolds: Array) -> Any:
            return np.exp(problem.log_omega(efolds))

        setup = riccati.solversetup(omega, problem.gamma, n=nodes, p=nodes)
        arguments = setup, problem.start, problem.end, problem.value, problem.slope
        return lambda: complex(riccati.solve(*arguments, eps=eps, epsh=eps, hard_stop=True)[1][-1])

    problems = pose(model, k)
    for nodes in (16, 32):
        for eps in (1e-4, 1e-5, 1e-6, 1e-7, 1e-8):
            solves = [prepare(problem, eps, nodes) for problem in problems]
            yield timed_trial(f"eps {eps:.0e}, {nodes} nodes", k, solves)


def oscode_trials(_: Bench, model: Model, k: Array) -> Iterator[Trial]:
    """The Runge-Kutta-WKB method, in C++, which interpolates the coefficients from a grid."""
    pyoscode = import_module("pyoscode")

    def prepare(problem: Oscillator, rtol: float) -> Callable[[], complex]:
        grid = np.arange(problem.start - 0.5, problem.end + 0.5, 0.01)
        tables = grid, problem.log_omega(grid).astype(complex), problem.gamma(grid).astype(complex)
        arguments = *tables, problem.start, problem.end, problem.value, problem.slope
        options = {"logw": True, "even_grid": True, "rtol": rtol, "h": 0.1}
        return lambda: complex(pyoscode.solve(*arguments, **options)["sol"][-1])

    problems = pose(model, k)
    for rtol in (1e-5, 3e-6, 1e-6, 3e-7, 1e-7, 3e-8, 1e-8, 3e-9, 1e-9):
        yield timed_trial(f"rtol {rtol:.0e}", k, [prepare(problem, rtol) for problem in problems])


PEERS: dict[str, Peer] = {
    "classy": class_trials,
    "riccati": riccati_trials,
    "pyoscode": oscode_trials,
}


def along_z(wavenumbers: Array) -> Array:
    """Wavevectors of these lengths."""
    return np.outer(wavenumbers, [0.0, 0.0, 1.0])


def judge(bench: Bench, name: str, trials: list[Trial], own_time: float) -> Iterator[Figure]:
    """A peer's fastest accurate trial, against the time that kasner takes for a mode."""
    name = f"{name} {metadata.version(name)}"
    reference = bench.reference(RUN_FILE, along_z(trials[0].k), bridges=True)
    errors = [largest_error_of_pair(trial.pairs, reference) for trial in trials]
    accurate = [pair for pair in zip(trials, errors, strict=True) if pair[1] <= TOLERANCE]
    if not accurate:
        yield Figure(name, f"not timed: its least error was {min(errors):.1e}")
        return
    best, error = min(accurate, key=lambda pair: pair[0].seconds)
    seconds = best.seconds / len(best.k)
    yield per_mode(f"{name}, {best.setting}: error {error:.1e} in {len(best.k)} modes", seconds)
    yield at_least(f"speed over {name}", seconds / own_time, 10)


def shared_problem() -> tuple[Model, float, float]:
    """The model of the run file, and the ends of its range of k."""
    run = tomllib.loads(RUN_FILE.read_text(encoding="utf-8"))
    pivot = run["pivot"]
    model = Model(run["model"]["parameters"]["m"], run["initial"]["phi"], pivot["k"], pivot["phi"])
    lowest, highest = (k[2] for k in run["modes"]["k"])
    return model, lowest, highest


def from_python(bench: Bench) -> Iterator[Figure]:
    """What a sampler pays for one model, from settings to arrays, on one thread."""
    model, lowest, highest = shared_problem()
    count = bench.size(100, 10)
    k = np.geomspace(lowest, highest, count)
    trial = None
    if find_spec("classy") is not None:
        # CLASS takes two more wavenumbers than its spacing needs.
        grid = {"k_per_decade_primordial": (count - 1.5) / np.log10(highest / lowest)}
        trial = class_trial("", class_settings(model, k) | grid, bench.size(bench.rounds, 1))
        k = trial.k

    kasner = import_module("kasner")
    settings = tomllib.loads(RUN_FILE.read_text(encoding="utf-8"))
    settings["modes"]["k"] = along_z(k).tolist()

    def solve() -> Array:
        return np.asarray(kasner.solve(settings, threads=1, progress=False, warn=False).power[:])

    reference = bench.reference(RUN_FILE, along_z(k), bridges=True)
    yield accuracy(
        f"kasner.solve: largest error in {len(k)} modes", largest_error(solve(), reference)
    )
    seconds = min(wall_time(solve) for _ in range(bench.size(5 * bench.rounds, 1)))
    yield Figure("kasner.solve, from settings to arrays", f"{1e3 * seconds:.1f} ms")
    if trial is None:
        yield Figure("classy", "not installed: see --install-peers")
        return
    name = f"classy {metadata.version('classy')}"
    error = largest_error_of_pair(trial.pairs, reference)
    label = f"{name}'s inflation module at its default precision: error {error:.1e}"
    yield Figure(label, f"{1e3 * trial.seconds:.1f} ms")
    yield at_least(f"speed over {name}", trial.seconds / seconds, 10)


def peers(bench: Bench) -> Iterator[Figure]:
    """Kasner and every installed peer on a list of distinct wavenumbers."""
    model, lowest, highest = shared_problem()
    k = along_z(np.geomspace(lowest, highest, bench.size(50_000, 200)))
    own = Run(bench.with_list(RUN_FILE, k))
    own_time = bench.best_times({"kasner": own})["kasner"] / len(k)
    power = bench.spectra(own).power
    error = largest_error(power, bench.reference(RUN_FILE, k, bridges=True))
    yield accuracy(f"isotropic.toml: largest error in {len(k):,} modes", error)
    yield per_mode("isotropic.toml", own_time)

    for name, trials in PEERS.items():
        if find_spec(name) is None:
            yield Figure(name, "not installed: see --install-peers")
            continue
        wavenumbers = np.geomspace(lowest, highest, bench.size(24, 3))
        yield from judge(bench, name, list(trials(bench, model, wavenumbers)), own_time)
