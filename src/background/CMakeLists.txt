target_sources(kasner PRIVATE
  background.cpp
  general_relativity.cpp
  initial_state.cpp
  pivot.cpp
  trajectory.cpp
)
