find_package(CLI11 REQUIRED)

add_library(kasner_cli OBJECT
  check_command.cpp
  cmb_command.cpp
  info_command.cpp
  main.cpp
  run_command.cpp
)
# One unit at low optimisation, since CLI11 is slow to compile and runs only once.
set_target_properties(kasner_cli PROPERTIES UNITY_BUILD ON UNITY_BUILD_BATCH_SIZE 0)
target_compile_options(kasner_cli PRIVATE -O0)
target_include_directories(kasner_cli PRIVATE ..)
target_link_libraries(kasner_cli PUBLIC kasner_driver PRIVATE CLI11::CLI11 fmt::fmt)

add_executable(kasner_program)
set_target_properties(kasner_program PROPERTIES OUTPUT_NAME kasner)
target_link_libraries(kasner_program PRIVATE kasner_cli)
