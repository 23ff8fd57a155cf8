"""The CMB correlations that `kasner cmb` writes: matrices, realisations, maps and plots."""

from kasner.cmb.correlations import Correlations
from kasner.cmb.sky import draw_alm, draw_maps, write_maps

__all__ = ["Correlations", "draw_alm", "draw_maps", "write_maps"]
