kasner_test(io LIBRARIES kasner_io SOURCES
  hdf5_test.cpp
  results_io_test.cpp
)
