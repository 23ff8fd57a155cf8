kasner_test(perturbations SOURCES frame_test.cpp)
