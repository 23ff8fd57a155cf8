// The smooth weight in time with which the state of low energy averages the energy.
#pragma once

#include <utility>
#include <vector>

#include "kasner/background/background.hpp"

namespace kasner {

class Window {
 public:
  /// Between two readings of the clock. The background must outlive it.
  Window(const Background& background, double from, double to, double tolerance);

  [[nodiscard]] std::pair<double, double> span() const { return {edges_.front(), edges_.back()}; }
  /// exp(-1 / (1 - x^2)) / L, where x goes from -1 to 1 in proportion to cosmic time.
  [[nodiscard]] double weight(double clock) const;
  /// The end of the piece that begins at or holds this reading. On each piece the weighted energy,
  /// but for its oscillation, is a polynomial on the Lobatto nodes.
  [[nodiscard]] double next_edge(double clock) const;

 private:
  const Background& background_;
  double first_time_;
  double last_time_;
  std::vector<double> edges_;
};

}  // namespace kasner
