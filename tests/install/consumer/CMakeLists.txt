# Another project that uses the solver: the installed one, or that at the git URL KASNER_URL.
cmake_minimum_required(VERSION 3.21)
project(consumer LANGUAGES CXX)

if(KASNER_URL)
  include(FetchContent)
  FetchContent_Declare(kasner GIT_REPOSITORY ${KASNER_URL} GIT_TAG main)
  FetchContent_MakeAvailable(kasner)
else()
  find_package(kasner 1.0 REQUIRED)
endif()

add_executable(solve_modes solve_modes.cpp)
target_link_libraries(solve_modes PRIVATE kasner::kasner)

add_executable(release_1_0 EXCLUDE_FROM_ALL release_1_0.cpp)
target_link_libraries(release_1_0 PRIVATE kasner::kasner)
