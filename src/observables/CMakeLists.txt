target_sources(kasner PRIVATE
  multipoles.cpp
  cmb.cpp
  cmb_accuracy.cpp
  cmb_bipolar.cpp
  cmb_integrals.cpp
  headline.cpp
  headline_text.cpp
  spectrum.cpp
)
