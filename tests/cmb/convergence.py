"""Double the directions and the shells of an example, and print how far the CMB moves.

python tests/cmb/convergence.py data/examples/cmb.toml --cl 2e-3 --signal-to-noise 2e-2
"""

import argparse
import os
import subprocess
import sys
import tempfile
import tomllib
from pathlib import Path

import h5py
import numpy as np

ROOT = Path(__file__).resolve().parents[2]
PROGRAM = Path(os.environ.get("KASNER_BIN", ROOT / "build" / "bin")) / "kasner"
SPECTRA = ("TT", "EE", "BB", "TE")
FIELDS = ("T", "TE", "TEB")


def correlations(run_file: Path, settings: list[str]) -> dict[str, np.ndarray]:
    """Give each C_l, and the signal-to-noise as S/N of each set of fields."""
    with tempfile.TemporaryDirectory() as folder:
        run, cmb = Path(folder, "run.h5"), Path(folder, "cmb.h5")
        overrides = [f"--set={setting}" for setting in settings]
        for arguments in (["run", run_file, "-o", run, *overrides], ["cmb", run, "-o", cmb]):
            subprocess.run([PROGRAM, *arguments], check=True, stdout=subprocess.DEVNULL)
        with h5py.File(cmb) as file:
            ratios = {f"S/N {name}": file["signal_to_noise"][name][-1:] for name in FIELDS}
            return {name: file["cl"][name][()] for name in SPECTRA} | ratios


def main() -> int:
    """Exit with 1 if a change is above its limit."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("run_file", type=Path)
    parser.add_argument("--cl", type=float, default=2e-3, help="limit for any C_l")
    parser.add_argument("--signal-to-noise", type=float, default=2e-2, help="limit for that")
    parser.add_argument("--factor", default="2", help="for the points along each angle")
    options = parser.parse_args()

    shells = tomllib.loads(options.run_file.read_text())["modes"]["k_count"]
    first = correlations(options.run_file, [])
    finer = correlations(
        options.run_file,
        [f"modes.direction_factor={options.factor}", f"modes.k_count={2 * shells}"],
    )
    scales = finer | {"TE": np.sqrt(finer["TT"] * finer["EE"])}
    failed = False
    for name, values in first.items():
        change = np.max(np.abs(values - finer[name]) / scales[name])
        limit = options.cl if name in SPECTRA else options.signal_to_noise
        failed |= not change < limit
        print(f"{name:8} moves by {change:.1e}, with a limit of {limit:g}")
    return int(failed)


if __name__ == "__main__":
    sys.exit(main())
