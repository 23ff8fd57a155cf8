target_sources(kasner PRIVATE
  compact_batches.cpp
  lattice_set.cpp
  list_set.cpp
  mode_plan.cpp
  sphere_grid.cpp
  sphere_set.cpp
  symmetry.cpp
)
