add_library(fault_injector MODULE fault_injector.cpp)
set_target_properties(fault_injector PROPERTIES
  PREFIX "" LIBRARY_OUTPUT_DIRECTORY $<TARGET_FILE_DIR:kasner_program>)
target_link_libraries(fault_injector PRIVATE ${CMAKE_DL_LIBS})

# The same objects, linked against a serial HDF5 if there is one beside the parallel one.
find_package(PkgConfig QUIET)
if(PKG_CONFIG_FOUND)
  pkg_check_modules(SERIAL_HDF5 QUIET IMPORTED_TARGET hdf5-serial)
endif()
if(SERIAL_HDF5_FOUND)
  add_executable(kasner-serial ${PROJECT_SOURCE_DIR}/src/io/hdf5.cpp)
  set_target_properties(kasner-serial PROPERTIES KASNER_LINKS_OWN_HDF5 ON EXPORT_COMPILE_COMMANDS OFF)
  target_link_libraries(kasner-serial PRIVATE kasner_cli fmt::fmt PkgConfig::SERIAL_HDF5)
endif()
