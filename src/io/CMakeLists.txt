option(KASNER_PARALLEL_HDF5 "Prefer parallel HDF5; with serial HDF5, rank 0 does all writing" ON)
set(HDF5_PREFER_PARALLEL ${KASNER_PARALLEL_HDF5})
find_package(HDF5 1.10 REQUIRED COMPONENTS C)
find_package(MPI REQUIRED COMPONENTS C)

# A shared HDF5 may load some thirty network libraries that kasner never calls, which takes longer
# than the rest of starting up. So its archive is preferred, if there is one that links.
option(KASNER_STATIC_HDF5 "Link HDF5 statically where that works, to start faster" ON)
set(hdf5_libraries HDF5::HDF5)
string(REGEX REPLACE "libhdf5([^/;]*)\\.so(;|$)" "libhdf5\\1.a\\2" archives "${HDF5_C_LIBRARIES}")
set(archive ${archives})
list(FILTER archive INCLUDE REGEX "libhdf5[^/]*\\.a$")
if(KASNER_STATIC_HDF5 AND EXISTS "${archive}")
  include(CheckCSourceCompiles)
  set(CMAKE_REQUIRED_INCLUDES ${HDF5_C_INCLUDE_DIRS})
  set(CMAKE_REQUIRED_LIBRARIES ${archives} MPI::MPI_C)
  set(CMAKE_REQUIRED_QUIET ON)
  string(MAKE_C_IDENTIFIER "KASNER_LINKS_${archive}" links)
  check_c_source_compiles("#include <hdf5.h>\nint main(void) { return H5Dclose(H5open()); }" ${links})
  if(${links})
    add_library(kasner_hdf5_archive INTERFACE)
    target_include_directories(kasner_hdf5_archive SYSTEM INTERFACE ${HDF5_C_INCLUDE_DIRS})
    target_link_libraries(kasner_hdf5_archive INTERFACE ${archives} MPI::MPI_C)
    set(hdf5_libraries kasner_hdf5_archive)
  endif()
endif()

# The wrapper stands apart so that the tests can link the same program against another HDF5.
add_library(kasner_hdf5 STATIC hdf5.cpp)
target_link_libraries(kasner_hdf5 PRIVATE kasner_pipeline fmt::fmt ${hdf5_libraries} MPI::MPI_C)

add_library(kasner_io STATIC files.cpp output_guard.cpp scan_index.cpp)
target_link_libraries(kasner_io PUBLIC kasner_pipeline PRIVATE fmt::fmt)
target_link_libraries(kasner_io INTERFACE
  $<$<NOT:$<BOOL:$<TARGET_PROPERTY:KASNER_LINKS_OWN_HDF5>>>:kasner_hdf5>)
