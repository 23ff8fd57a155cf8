target_sources(kasner PRIVATE
  text.cpp
)
