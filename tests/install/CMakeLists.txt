# The tests build this as a project of its own. Here it only meets the warnings and the linter.
add_library(consumer_example OBJECT EXCLUDE_FROM_ALL consumer/solve_modes.cpp)
target_link_libraries(consumer_example PRIVATE kasner::kasner)
