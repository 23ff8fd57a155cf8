kasner_test(observables SOURCES
  headline_test.cpp
  multipoles_test.cpp
)
