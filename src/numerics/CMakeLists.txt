target_sources(kasner PRIVATE
  quadrature.cpp
  simd_target.cpp
  spin_harmonics.cpp
  wigner_3j.cpp
)
