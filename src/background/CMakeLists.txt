target_sources(kasner PRIVATE
  background.cpp
  initial_state.cpp
  pivot.cpp
  taylor_step.cpp
  trajectory.cpp
)
