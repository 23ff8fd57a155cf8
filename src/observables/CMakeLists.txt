target_sources(kasner PRIVATE
  multipoles.cpp
  cmb.cpp
  cmb_accuracy.cpp
  cmb_bipolar.cpp
  cmb_integrals.cpp
  cmb_power_law.cpp
  cmb_probes.cpp
  headline.cpp
  headline_estimates.cpp
  headline_text.cpp
  spectrum.cpp
)
