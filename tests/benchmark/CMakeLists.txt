# The baseline gets every advantage that a compiler offers, since it runs only where it is built.
add_executable(plain_cvode plain_cvode.cpp)
include(CheckCXXCompilerFlag)
check_cxx_compiler_flag(-march=native KASNER_HAS_MARCH_NATIVE)
target_compile_options(plain_cvode PRIVATE -O3 -ffast-math -fopenmp-simd
                                           $<$<BOOL:${KASNER_HAS_MARCH_NATIVE}>:-march=native>)
target_link_options(plain_cvode PRIVATE -ffast-math)
target_include_directories(plain_cvode PRIVATE ${PROJECT_SOURCE_DIR}/include)
target_link_libraries(plain_cvode PRIVATE SUNDIALS::cvode SUNDIALS::nvecserial)
