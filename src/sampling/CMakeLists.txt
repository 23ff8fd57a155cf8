target_sources(kasner PRIVATE
  sphere_grid.cpp
)
