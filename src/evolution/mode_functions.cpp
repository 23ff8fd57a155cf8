#include "mode_functions.hpp"

#include <cmath>
#include <limits>

namespace kasner {
namespace {

double gamma_unit(const Background& background, double k) {
  return std::sqrt(4 * background.kappa() / k) / (k * background.final_lapse());
}

}  // namespace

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

bool set_average(const Background& background, double k, const ModeState& state,
                 std::span<const Split> splits, double tolerance, ModeResult& result) {
  const Mat3 plain = square_of(state);
  Mat3 mean = plain;
  for (const Split& split : splits) {
    // The quarter turn of a squeezed state is a small difference of terms as large as beta^2.
    if (!(split.excitation * split.excitation * tuning::rounding_unit <= tolerance)) return false;
    const Mat3 turned = square_of(mixed(state, split.quarter_turn));
    for (int m = 0; m < 3; ++m) {
      for (int n = 0; n < 3; ++n) mean[m][n] += split.weight * (turned[m][n] - plain[m][n]) / 2;
    }
  }
  const double unit = gamma_unit(background, k);
  for (int m = 0; m < 3; ++m) {
    for (int n = 0; n < 3; ++n) result.averaged_square[m][n] = unit * mean[m][n] * unit;
  }
  const bool oscillates =
      !splits.empty() && splits[0].excitation > std::max(tolerance, splits[0].w.ambiguity);
  result.averaged_phase = oscillates ? splits[0].phase : 0;
  return true;
}

}  // namespace kasner
