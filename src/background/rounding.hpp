// How a background responds to the last digit of its inputs. Near a flat inflection point, or where
// the field barely climbs a barrier, that digit can matter more than any error of the solver.
#pragma once

#include "history.hpp"

namespace kasner::background_detail {

/// Solves the background again with nudged inputs, unless a bound shows that it would not differ.
class RoundingStudy {
 public:
  RoundingStudy(const Potential& potential, const BackgroundSettings& settings,
                const History& history);

  [[nodiscard]] RoundingResponse response(const History& history, double k) const;
  [[nodiscard]] std::optional<Warning> warning(double tolerance) const;

 private:
  [[nodiscard]] RoundingResponse response_at(const History& history, double clock) const;

  std::optional<History> nudged_;
  double bound_ = 0;    ///< the response at every k, if there is no nudged history
  double largest_ = 0;  ///< at the pivot, or where the field is slowest
};

/// The history from the start as typed. If there is none, but the last digit of the inputs could
/// change that, the refusal says so.
History solve_as_typed(const Potential& potential, const BackgroundSettings& settings);

/// Whether V has an inflection point near phi whose slope the rounding of the constants decides.
bool is_flat_to_rounding(const Potential& potential, Wide phi);

}  // namespace kasner::background_detail
