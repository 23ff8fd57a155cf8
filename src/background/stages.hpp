// The stages of inflation, and when the last of them is over.
#pragma once

#include <optional>
#include <vector>

#include "taylor_step.hpp"

namespace kasner::background_detail {

struct Stage {
  State first;
  State last;
};

/// Follows epsilon = -H_dot / H^2 down through 1 and up again, step by step.
class InflationWatch {
 public:
  explicit InflationWatch(bool starts_at_bounce) : is_after_bounce_(starts_at_bounce) {}

  void follow(const TaylorStep& step);

  /// Those that have ended.
  [[nodiscard]] const std::vector<Stage>& stages() const { return stages_; }
  /// The one that is still going on at this state, if it has lasted long enough to count.
  [[nodiscard]] std::optional<Stage> open_stage(const State& now) const;
  /// Whether a stage has ended, and no other is to be expected.
  [[nodiscard]] bool is_over(const State& now) const;
  /// Whether the field swings about a minimum in which the universe goes on inflating.
  [[nodiscard]] bool is_caught() const;
  /// Whether the field has turned round in a minimum since the last stage.
  [[nodiscard]] bool oscillates() const { return oscillates_; }
  [[nodiscard]] bool is_accelerating() const { return onset_.has_value(); }
  /// Whether the acceleration is still the one that every bounce has.
  [[nodiscard]] bool is_rebounding(const State& now) const;

  /// Accelerations before the first stage that were too brief to count.
  [[nodiscard]] int false_starts() const { return false_starts_; }
  [[nodiscard]] double longest_false_start() const { return longest_false_start_; }

 private:
  void note_turn();
  void close(const State& now);

  std::vector<Stage> stages_;
  std::optional<State> onset_;  ///< of the present acceleration
  bool is_after_bounce_;        ///< that acceleration began at the bounce
  bool is_first_step_ = true;
  bool has_turned_ = false;  ///< since the last stage
  bool oscillates_ = false;
  int turns_ = 0;  ///< in the present acceleration
  int false_starts_ = 0;
  double longest_false_start_ = 0;
};

}  // namespace kasner::background_detail
