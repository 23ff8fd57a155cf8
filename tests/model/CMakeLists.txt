kasner_test(formula SOURCES formula_test.cpp)
