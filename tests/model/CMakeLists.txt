kasner_test(model SOURCES formula_test.cpp potential_test.cpp table_test.cpp)
