target_sources(kasner PRIVATE
  multipoles.cpp
  headline.cpp
  headline_text.cpp
  spectrum.cpp
)
