// The state of least energy at one moment.
#include "state.hpp"

namespace kasner {
namespace {

class InstantaneousState final : public State {
 public:
  explicit InstantaneousState(const Background& background) : background_(background) {}

  std::vector<InitialState> prepare(
      const Kernel& kernel, std::span<const Wavevector<double>> wavevectors) const override {
    const Moment<double> moment = background_.at(0);
    const PerLane<double> frequencies = kernel.lanes->frequencies(moment);
    const PerLane<double> angles = carried_angles(background_, *kernel.lanes, 0);
    std::vector<InitialState> states;
    for (std::size_t lane = 0; lane < wavevectors.size(); ++lane) {
      ModeState state =
          state_of({frequencies[lane], {}, {}, 0}, wronskian(wavevectors[lane].length, moment), 0);
      turn_state(state, -angles[lane]);
      states.push_back({0, state, 0});
    }
    return states;
  }

 private:
  const Background& background_;
};

}  // namespace

std::unique_ptr<const State> instantaneous_state(const Evolution::Tables& tables) {
  return std::make_unique<InstantaneousState>(tables.background);
}

}  // namespace kasner
