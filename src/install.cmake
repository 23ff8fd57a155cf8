# What `cmake --install` and `cpack` deliver: the programs, the library, and their documents.
include(CMakePackageConfigHelpers)

set(package_folder ${CMAKE_INSTALL_LIBDIR}/cmake/kasner)
install(TARGETS kasner EXPORT kasnerTargets)
install(EXPORT kasnerTargets NAMESPACE kasner:: DESTINATION ${package_folder})
write_basic_package_version_file(kasnerConfigVersion.cmake COMPATIBILITY SameMajorVersion)
install(FILES ${CMAKE_CURRENT_LIST_DIR}/kasnerConfig.cmake
              ${PROJECT_BINARY_DIR}/kasnerConfigVersion.cmake
        DESTINATION ${package_folder})
# The headers of the program's own folders, and those of the kernels, are internal.
install(DIRECTORY include/kasner TYPE INCLUDE
        REGEX "/include/kasner/(config|pipeline|io|driver|cli)$" EXCLUDE
        REGEX "/numerics/(denormals|linear_integrator|lobatto|pack|vector_kernels).hpp$" EXCLUDE)

foreach(program kasner_program kasner-symbolic)
  if(TARGET ${program})
    # On a cluster, MPI and HDF5 come from modules, outside the loader's default path.
    set_target_properties(${program} PROPERTIES INSTALL_RPATH_USE_LINK_PATH ON)
    install(TARGETS ${program})
  endif()
endforeach()
if(KASNER_PROGRAM)
  install(DIRECTORY data/examples data/transfer slurm DESTINATION ${CMAKE_INSTALL_DATADIR}/kasner
          USE_SOURCE_PERMISSIONS)
  install(DIRECTORY docs/ TYPE DOC)
endif()

set(CPACK_GENERATOR DEB)
set(CPACK_PACKAGE_CONTACT "kasner")
set(CPACK_PACKAGE_VENDOR "kasner")
set(CPACK_PACKAGE_DESCRIPTION "Power spectra, multipoles and CMB correlations of an anisotropic early universe.")
set(CPACK_STRIP_FILES ON)
set(CPACK_DEBIAN_FILE_NAME DEB-DEFAULT)
set(CPACK_DEBIAN_PACKAGE_SECTION science)
set(CPACK_DEBIAN_PACKAGE_SHLIBDEPS ON)
# A program that uses Open MPI starts that package's daemon, even without mpirun.
set(CPACK_DEBIAN_PACKAGE_DEPENDS "openmpi-bin")
set(CPACK_DEBIAN_PACKAGE_SUGGESTS "libeigen3-dev, libfmt-dev, libsundials-dev")
include(CPack)
