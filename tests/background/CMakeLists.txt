kasner_test(background SOURCES background_test.cpp)
