target_sources(kasner PRIVATE
  lattice_set.cpp
  list_set.cpp
  mode_plan.cpp
  sphere_grid.cpp
  sphere_set.cpp
  symmetry.cpp
)
