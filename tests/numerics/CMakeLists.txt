kasner_test(numerics SOURCES
  spin_harmonics_test.cpp
  wigner_3j_test.cpp
)
