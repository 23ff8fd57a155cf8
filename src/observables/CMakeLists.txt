target_sources(kasner PRIVATE
  multipoles.cpp
)
