target_sources(kasner PRIVATE
  multipoles.cpp
<<<<<<< Updated upstream
  headline.cpp
  headline_text.cpp
=======
  spectrum.cpp
>>>>>>> Stashed changes
)
