find_package(MPI REQUIRED COMPONENTS C)

add_library(kasner_driver STATIC
  commands/check.cpp
  commands/cmb_job.cpp
  commands/console.cpp
  commands/exit_status.cpp
  commands/input.cpp
  commands/progress.cpp
  commands/report.cpp
  commands/run.cpp
  ranks/job_sharing.cpp
  ranks/launcher.cpp
  ranks/machine.cpp
  ranks/phases.cpp
  ranks/stop.cpp
  ranks/team.cpp
  saving/checkpoints.cpp
  saving/resume.cpp
  saving/single_run.cpp
  scans/scan.cpp
  scans/scan_ledger.cpp
)
# Parsing headers is most of the cost of building these units, and none of them is hot.
set_target_properties(kasner_driver PROPERTIES UNITY_BUILD ON UNITY_BUILD_BATCH_SIZE 0)
target_compile_options(kasner_driver PRIVATE $<$<CONFIG:Release>:-O1>)
target_compile_definitions(kasner_driver PRIVATE OMPI_SKIP_MPICXX MPICH_SKIP_MPICXX)
target_include_directories(kasner_driver PRIVATE .)
target_link_libraries(kasner_driver PUBLIC kasner_io PRIVATE fmt::fmt MPI::MPI_C OpenMP::OpenMP_CXX)

# kasner cmb looks for its table from the program's folder, in the build tree as in an installed one.
configure_file(${PROJECT_SOURCE_DIR}/data/transfer/planck2018.h5
               ${PROJECT_BINARY_DIR}/share/kasner/transfer/planck2018.h5 COPYONLY)
file(RELATIVE_PATH data_from_program ${CMAKE_INSTALL_FULL_BINDIR} ${CMAKE_INSTALL_FULL_DATADIR})
target_compile_definitions(kasner_driver PRIVATE KASNER_DATA_FROM_PROGRAM="${data_from_program}")
