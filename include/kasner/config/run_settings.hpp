// One run, as typed settings with every default filled in.
#pragma once

#include <string>
#include <vector>

#include "kasner/background/settings.hpp"
#include "kasner/evolution/settings.hpp"
#include "kasner/model/formula.hpp"
#include "kasner/sampling/mode_settings.hpp"

namespace kasner {

struct OutputSettings {
  bool mode_functions = true;  ///< store the final Gamma and Pi of every row
  std::vector<Vec3> history;   ///< wavevectors whose mode functions are stored over time
  int history_points = 1000;   ///< evenly spaced in e-folds, ends included
};

struct RunSettings {
  std::string potential;
  Parameters parameters;
  BackgroundSettings background;
  EvolutionSettings evolution;
  ModeSettings modes;
  OutputSettings output;
};

}  // namespace kasner
