target_sources(kasner PRIVATE
  simd_target.cpp
)
