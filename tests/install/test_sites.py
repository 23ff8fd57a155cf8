"""Under Open MPI, kasner runs as a site has configured it, and with more ranks than cores."""

import os
import subprocess

import h5py
import pytest

from support.compare import assert_close

RUN = """
model = { potential = "0.5 * m^2 * phi^2", parameters = { m = 6e-6 } }
initial = { phi = 16.0, shear_fraction = 0.9, shear_angle = 0.4 }
vacuum = { kind = "instantaneous" }
modes = { kind = "lattice", n_max = 3, k_min = 1e-4 }
"""


def power(path):
    with h5py.File(path) as file:
        return file["spectra/power"][:]


@pytest.fixture(scope="module")
def serial_power(module_kasner):
    return power(module_kasner.solve(RUN))


@pytest.fixture
def solve_at_site(kasner, tmp_path):
    """Runs two ranks with these lines in the MCA parameter file."""

    def solve(*lines):
        (tmp_path / ".openmpi").mkdir()
        (tmp_path / ".openmpi/mca-params.conf").write_text("\n".join([*lines, ""]))
        (tmp_path / "run.toml").write_text(RUN)
        site = {"HOME": str(tmp_path), "OMPI_MCA_pml": None}
        return kasner("run", "run.toml", "-o", "out.h5", ranks=2, timeout=60, env=site)

    return solve


def test_site_that_chooses_ucx_gets_it(solve_at_site, serial_power, tmp_path):
    if "pml: ucx" not in subprocess.check_output(["ompi_info"], text=True):
        pytest.skip("this Open MPI has no UCX")
    solve_at_site("pml = ucx", "btl = self", "pml_ucx_tls = any", "pml_ucx_devices = any")
    assert_close(power(tmp_path / "out.h5"), serial_power)


@pytest.mark.usefixtures("parallel_hdf5")
def test_site_that_prefers_ompio_gets_it(solve_at_site, serial_power, tmp_path):
    done = solve_at_site("io_ompio_priority = 90", "io_base_verbose = 10")
    assert "Selected io module ompio" in done.stderr
    assert_close(power(tmp_path / "out.h5"), serial_power)


def test_more_ranks_than_cores_start(kasner, serial_power):
    cores = len(os.sched_getaffinity(0))
    if cores > 8:
        pytest.skip("no other test has more ranks than this machine has cores")
    assert_close(power(kasner.solve(RUN, ranks=cores + 1)), serial_power)
