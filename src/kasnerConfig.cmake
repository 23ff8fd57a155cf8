# Read by find_package(kasner). The library is static, so its users link what it links.
include(CMakeFindDependencyMacro)
# A SUNDIALS that was built with MPI links MPI::MPI_C, which FindMPI defines only where C is enabled.
if(NOT CMAKE_C_COMPILER_LOADED)
  enable_language(C)
endif()
find_dependency(fmt)
find_dependency(Eigen3 NO_MODULE)
find_dependency(OpenMP COMPONENTS CXX)
find_dependency(SUNDIALS)
include(${CMAKE_CURRENT_LIST_DIR}/kasnerTargets.cmake)
