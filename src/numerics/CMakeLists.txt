target_sources(kasner PRIVATE
  batch_vector.cpp
  linear_integrator.cpp
  lobatto.cpp
  quadrature.cpp
  simd_target.cpp
  spin_harmonics.cpp
  wigner_3j.cpp
)
