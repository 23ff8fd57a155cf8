kasner_test(numerics SOURCES
  quadrature_test.cpp
  spin_harmonics_test.cpp
  wigner_3j_test.cpp
)
