option(KASNER_PARALLEL_HDF5 "Prefer parallel HDF5; with serial HDF5, rank 0 does all writing" ON)
set(HDF5_PREFER_PARALLEL ${KASNER_PARALLEL_HDF5})
find_package(HDF5 1.10 REQUIRED COMPONENTS C)
find_package(MPI REQUIRED COMPONENTS C)

# The wrapper stands apart so that the tests can link the same program against another HDF5.
add_library(kasner_hdf5 STATIC hdf5.cpp)
target_link_libraries(kasner_hdf5 PRIVATE kasner_pipeline fmt::fmt HDF5::HDF5 MPI::MPI_C)

add_library(kasner_io STATIC files.cpp output_guard.cpp scan_index.cpp)
target_link_libraries(kasner_io PUBLIC kasner_pipeline PRIVATE fmt::fmt)
target_link_libraries(kasner_io INTERFACE
  $<$<NOT:$<BOOL:$<TARGET_PROPERTY:KASNER_LINKS_OWN_HDF5>>>:kasner_hdf5>)
