# The compiler and the libraries of the solver. One that is too old is named here, and not by a page
# of compiler errors.

# find_package's own version argument would also refuse a later major version, which works.
function(kasner_require name found least)
  if(found AND found VERSION_LESS least)
    message(FATAL_ERROR "kasner needs ${name} ${least} or later, and found ${found}. "
                        "docs/install.md says how to build with a newer one.")
  endif()
endfunction()

if(CMAKE_CXX_COMPILER_ID STREQUAL "GNU")
  kasner_require(GCC "${CMAKE_CXX_COMPILER_VERSION}" 11)
elseif(CMAKE_CXX_COMPILER_ID STREQUAL "Clang")
  kasner_require(Clang "${CMAKE_CXX_COMPILER_VERSION}" 14)
endif()

# Some distributions' SUNDIALS 5 has no package for CMake, and so is not found at all.
find_package(SUNDIALS CONFIG)
if(NOT SUNDIALS_FOUND)
  message(FATAL_ERROR "kasner needs SUNDIALS 6.0 or later, and found none. "
                      "Install it, or name its folder in CMAKE_PREFIX_PATH: see docs/install.md.")
endif()
kasner_require(SUNDIALS "${SUNDIALS_VERSION}" 6.0)
find_package(fmt REQUIRED)
kasner_require(fmt "${fmt_VERSION}" 8.0)
find_package(Eigen3 REQUIRED NO_MODULE)
kasner_require(Eigen "${Eigen3_VERSION}" 3.3)
find_package(OpenMP REQUIRED COMPONENTS CXX)
