kasner_test(numerics SOURCES
  spin_harmonics_test.cpp
)
