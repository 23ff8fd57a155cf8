kasner_test(numerics SOURCES
  linear_integrator_test.cpp
  lobatto_test.cpp
  quadrature_test.cpp
  spin_harmonics_test.cpp
  wigner_3j_test.cpp
)
