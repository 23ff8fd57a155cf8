// The states that are fixed at one moment: that of least energy, and Minkowski's.
#include "state.hpp"

namespace kasner {
namespace {

class InstantaneousState final : public State {
 public:
  InstantaneousState(const Background& background, double clock, double damping)
      : clock_(clock),
        moment_(background.at(clock)),
        damping_(damping),
        path_(turning_path(background, clock)) {}

  [[nodiscard]] Outcome prepare(const Workbench& bench,
                                std::span<const Wavevector<double>> wavevectors,
                                std::span<InitialState> states) const override {
    const PerLane<double> frequencies = bench.lanes.frequencies(moment_);
    const PerLane<double> angles =
        bench.lanes.turning_angles(path_.data(), static_cast<int>(path_.size()));
    for (std::size_t lane = 0; lane < wavevectors.size(); ++lane) {
      const double size =
          std::sqrt(wronskian(wavevectors[lane].length, moment_) / (2 * frequencies[lane]));
      states[lane] = {clock_};
      ModeState& state = states[lane].state;
      for (int i = 0; i < 3; ++i) {
        state.gamma[i][i] = {size, 0};
        state.rate[i][i] = {-damping_ * moment_.expansion * size, -frequencies[lane] * size};
      }
      if (!path_.empty()) turn_state(state, -angles[lane]);
    }
    return Outcome::done;
  }

  [[nodiscard]] std::pair<double, double> span() const override { return {clock_, clock_}; }

 private:
  double clock_;
  Moment<double> moment_;
  double damping_;
  std::vector<Panel> path_;
};

}  // namespace

std::unique_ptr<const State> instantaneous_state(const Background& background, double clock,
                                                 double damping) {
  return std::make_unique<InstantaneousState>(background, clock, damping);
}

}  // namespace kasner
