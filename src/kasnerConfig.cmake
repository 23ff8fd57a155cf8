# Read by find_package(kasner). The library is static, so its users link what it links.
include(CMakeFindDependencyMacro)
find_dependency(fmt)
find_dependency(Eigen3 NO_MODULE)
find_dependency(OpenMP COMPONENTS CXX)
find_dependency(SUNDIALS)
include(${CMAKE_CURRENT_LIST_DIR}/kasnerTargets.cmake)
