kasner_test(observables SOURCES
  direction_choice_test.cpp
  headline_test.cpp
  multipoles_test.cpp
)
