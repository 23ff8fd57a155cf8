#include "mode_functions.hpp"

#include <cmath>
#include <limits>

namespace kasner {

double gamma_unit(const Background& background, double k) {
  return std::sqrt(4 * background.kappa() / k) / (k * background.final_lapse());
}

ModeResult undefined_result() {
  constexpr double nan = std::numeric_limits<double>::quiet_NaN();
  ModeResult result;
  for (int i = 0; i < 3; ++i) {
    result.final.gamma[i].fill({nan, nan});
    result.final.pi[i].fill({nan, nan});
    result.averaged_square[i].fill(nan);
  }
  return result;
}

ModeFunctions mode_functions(const Background& background, const Moment<double>& moment, double k,
                             const ModeState& state) {
  const double to_gamma = gamma_unit(background, k);
  const double lapse = moment.lapse * background.final_lapse();
  const double a = lapse / moment.conformal_rate;
  const double to_pi = to_gamma * a / (4 * background.kappa() * lapse) * a * a;
  ModeFunctions functions;
  for (int i = 0; i < 3; ++i) {
    for (int j = 0; j < 3; ++j) {
      functions.gamma[i][j] = to_gamma * Complex(state.gamma[i][j][0], state.gamma[i][j][1]);
      functions.pi[i][j] = to_pi * Complex(state.rate[i][j][0], state.rate[i][j][1]);
    }
  }
  return functions;
}

Mat3 square_of(const ModeState& state) {
  Mat3 square{};
  for (int m = 0; m < 3; ++m) {
    for (int n = 0; n < 3; ++n) {
      for (int j = 0; j < 3; ++j) {
        square[m][n] += state.gamma[m][j][0] * state.gamma[n][j][0] +
                        state.gamma[m][j][1] * state.gamma[n][j][1];
      }
    }
  }
  return square;
}

}  // namespace kasner
