kasner_test(observables SOURCES
  multipoles_test.cpp
)
