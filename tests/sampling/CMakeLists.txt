kasner_test(sampling SOURCES image_test.cpp mode_plan_test.cpp sphere_grid_test.cpp)
