kasner_test(io LIBRARIES kasner_io SOURCES hdf5_test.cpp)
