kasner_test(symbolic
  SOURCES algebra_test.cpp dynamics_test.cpp mutation_test.cpp text_test.cpp
  LIBRARIES kasner_derivation)
