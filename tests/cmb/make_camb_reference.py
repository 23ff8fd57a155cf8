"""Print data/reference/camb_cl.txt: CAMB's own C_l for the spectra of power-law inflation."""

import sys

import camb
import numpy as np

from kasner.cmb.transfer_table import ACCURACY, PLANCK_2018, camb_parameters

EPSILON = 0.01
L_MAX = 100

tilt = -2 * EPSILON / (1 - EPSILON)
spectrum = {"As": 2e-9, "ns": 1 + tilt, "r": 16 * EPSILON, "nt": tilt, "ntrun": 0}
settings = PLANCK_2018 | ACCURACY | spectrum
parameters = camb_parameters(L_MAX, settings)
# Twice the table's range, so that the comparison also sees what the table leaves out.
parameters.max_eta_k = parameters.max_eta_k_tensor = 6000
cl = camb.get_results(parameters).get_unlensed_total_cls(L_MAX, raw_cl=True)
header = [
    f"CAMB {camb.__version__}, get_unlensed_total_cls(raw_cl=True): scalars plus tensors,",
    "dimensionless, every l computed, pivots at 0.05/Mpc, k eta_0 up to 6000.",
    "Made by tests/cmb/make_camb_reference.py. Settings:",
    *(f"{name} = {value}" for name, value in settings.items()),
    "l TT EE BB TE",
]
table = np.column_stack([np.arange(L_MAX + 1), cl])[2:]
np.savetxt(sys.stdout, table, fmt=["%d"] + 4 * ["%.7e"], header="\n".join(header))
