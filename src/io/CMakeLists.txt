option(KASNER_PARALLEL_HDF5 "Prefer parallel HDF5; with serial HDF5, rank 0 does all writing" ON)
set(HDF5_PREFER_PARALLEL ${KASNER_PARALLEL_HDF5})
find_package(HDF5 1.10 REQUIRED COMPONENTS C)
find_package(MPI REQUIRED COMPONENTS C)

# The wrapper stands apart so that the tests can link the same program against another HDF5.
add_library(kasner_hdf5 STATIC hdf5.cpp)
target_link_libraries(kasner_hdf5 PRIVATE kasner::kasner fmt::fmt HDF5::HDF5 MPI::MPI_C)

add_library(kasner_io STATIC
  files.cpp
  output_guard.cpp
  provenance.cpp
  run_layout.cpp
  run_state.cpp
  run_writer.cpp
  scan_index.cpp
  headline_io.cpp
  multipole_io.cpp
  cmb_input.cpp
  cmb_output.cpp
)
target_link_libraries(kasner_io PUBLIC kasner::kasner PRIVATE fmt::fmt)
target_link_libraries(kasner_io INTERFACE
  $<$<NOT:$<BOOL:$<TARGET_PROPERTY:KASNER_LINKS_OWN_HDF5>>>:kasner_hdf5>)

string(TOUPPER "${CMAKE_BUILD_TYPE}" build_type)
string(STRIP "${CMAKE_CXX_FLAGS} ${CMAKE_CXX_FLAGS_${build_type}}" FLAGS)
set(VERSION ${PROJECT_VERSION})
set(COMPILER "${CMAKE_CXX_COMPILER_ID} ${CMAKE_CXX_COMPILER_VERSION}")
set(EIGEN_VERSION ${Eigen3_VERSION})
set(COMMIT "@COMMIT@")
configure_file(build_info.hpp.in build_info.hpp.in @ONLY)
set(write_build_info ${CMAKE_COMMAND} -DSOURCE_DIR=${PROJECT_SOURCE_DIR}
    -DTEMPLATE=${CMAKE_CURRENT_BINARY_DIR}/build_info.hpp.in
    -DHEADER=${CMAKE_CURRENT_BINARY_DIR}/build_info.hpp
    -P ${CMAKE_CURRENT_SOURCE_DIR}/write_build_info.cmake)
execute_process(COMMAND ${write_build_info}) # for linters, which run without a build
add_custom_target(kasner_build_info ${write_build_info} BYPRODUCTS build_info.hpp VERBATIM)
add_dependencies(kasner_io kasner_build_info)
target_include_directories(kasner_io PRIVATE ${CMAKE_CURRENT_BINARY_DIR})
