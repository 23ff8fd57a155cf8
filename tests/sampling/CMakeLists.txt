kasner_test(sampling SOURCES mode_plan_test.cpp quadrature_test.cpp sphere_grid_test.cpp)
