#include "stages.hpp"

#include "tuning.hpp"

namespace kasner::background_detail {

void InflationWatch::follow(const TaylorStep& step) {
  const Segment& segment = step.segment;
  if (is_first_step_ && step.acceleration[0] > 0) onset_ = step.start;
  is_first_step_ = false;

  const BackgroundSeries& velocity = step.columns[column::velocity];
  std::optional<double> turn;
  if (velocity[0] * step.at(velocity, segment.end) < 0)
    turn = step.first_with_sign(velocity, velocity[0] < 0, segment.start);

  for (double from = segment.start;;) {
    const auto change = step.first_with_sign(step.acceleration, !onset_, from);
    if (turn && *turn > from && *turn <= change.value_or(segment.end)) note_turn();
    if (!change) return;
    from = *change;
    if (onset_) {
      close(step.state_at(from));
    } else {
      onset_ = step.state_at(from);
    }
  }
}

void InflationWatch::note_turn() {
  if (onset_) ++turns_;
  has_turned_ = !stages_.empty();
  // A field that turns during an acceleration may be high on another hill, and inflate there.
  if (has_turned_ && !onset_) oscillates_ = true;
}

void InflationWatch::close(const State& now) {
  if (const auto stage = open_stage(now); stage && !oscillates_) {
    stages_.push_back(*stage);
    has_turned_ = false;
  } else if (has_turned_) {
    oscillates_ = true;
  } else if (onset_ && stages_.empty() && !is_after_bounce_) {
    ++false_starts_;
    longest_false_start_ =
        std::max(longest_false_start_, static_cast<double>(now.efolds - onset_->efolds));
  }
  onset_.reset();
  is_after_bounce_ = false;
  turns_ = 0;
}

std::optional<Stage> InflationWatch::open_stage(const State& now) const {
  const double needed =
      has_turned_ || is_after_bounce_ ? tuning::shortest_doubtful_stage : tuning::shortest_stage;
  if (!onset_ || now.efolds - onset_->efolds < needed) return std::nullopt;
  return Stage{*onset_, now};
}

bool InflationWatch::is_over(const State& now) const {
  if (stages_.empty()) return false;
  return oscillates_ || is_caught() ||
         (!onset_ && now.efolds - stages_.back().last.efolds > tuning::longest_pause);
}

bool InflationWatch::is_caught() const { return turns_ >= tuning::most_turns; }

bool InflationWatch::is_rebounding(const State& now) const {
  return is_after_bounce_ && !open_stage(now);
}

}  // namespace kasner::background_detail
