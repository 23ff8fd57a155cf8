find_package(MPI REQUIRED COMPONENTS C)

add_library(kasner_driver STATIC
  check.cpp
  checkpoints.cpp
  cmb_job.cpp
  console.cpp
  exit_status.cpp
  job_sharing.cpp
  ranks/launcher.cpp
  machine.cpp
  mode_work.cpp
  problem.cpp
  progress.cpp
  report.cpp
  resume.cpp
  run.cpp
  scan.cpp
  scan_ledger.cpp
  single_run.cpp
  stop.cpp
  team.cpp
  worker_pool.cpp
)
# Parsing headers is most of the cost of building these units, and none of them is hot.
set_target_properties(kasner_driver PROPERTIES UNITY_BUILD ON UNITY_BUILD_BATCH_SIZE 0)
target_compile_options(kasner_driver PRIVATE $<$<CONFIG:Release>:-O1>)
target_compile_definitions(kasner_driver PRIVATE OMPI_SKIP_MPICXX MPICH_SKIP_MPICXX)
target_link_libraries(kasner_driver PUBLIC kasner_config kasner_io
                                    PRIVATE fmt::fmt MPI::MPI_C OpenMP::OpenMP_CXX)

# kasner cmb looks for its table from the program's folder, in the build tree as in an installed one.
configure_file(${PROJECT_SOURCE_DIR}/data/transfer/planck2018.h5
               ${PROJECT_BINARY_DIR}/share/kasner/transfer/planck2018.h5 COPYONLY)
file(RELATIVE_PATH data_from_program ${CMAKE_INSTALL_FULL_BINDIR} ${CMAKE_INSTALL_FULL_DATADIR})
target_compile_definitions(kasner_driver PRIVATE KASNER_DATA_FROM_PROGRAM="${data_from_program}")
