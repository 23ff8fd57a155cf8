kasner_test(pipeline LIBRARIES kasner_pipeline SOURCES results_test.cpp solve_test.cpp)
