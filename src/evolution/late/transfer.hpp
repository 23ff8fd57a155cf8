// Transfer matrices as power series in k^2, for each term of the expansion in the shear.
#pragma once

#include <array>
#include <span>
#include <vector>

#include "evolution/timeline.hpp"
#include "shear_expansion.hpp"

namespace kasner {

inline constexpr int transfer_terms = 34;
/// With that many terms, the series reaches rounding error up to this k * conformal time.
inline constexpr double largest_phase = 17;

/// How many of them matter up to a phase.
int terms_for_phase(double phase);

/// Takes (Gamma, d Gamma) to their later values.
template <class T>
using Transfer = std::array<std::array<T, 2>, 2>;
/// Coefficients of the powers of z = (k * conformal time left)^2.
using TransferSeries = std::array<Transfer<double>, transfer_terms>;

/// From some moment to the end of the run, in the carried frame. It grows backwards in time.
class FinalTransfer {
 public:
  /// The shear has these unit components. None are needed for order zero.
  explicit FinalTransfer(const Vec3& axes);

  /// Puts a smooth panel in front, with the terms up to an order in the shear, which must not fall.
  void prepend(const Panel& panel, int order);
  void prepend(const Kink& kink);
  /// Forgets the terms with shear.
  void drop_shear() { terms_.resize(2); }

  [[nodiscard]] double conformal_time() const { return conformal_time_; }
  [[nodiscard]] const TransferSeries& scalar() const { return terms_[0]; }
  [[nodiscard]] const TransferSeries& tensor() const { return terms_[1]; }
  /// All terms, for a state in the reference frame of this moment.
  [[nodiscard]] std::vector<TransferSeries> from_reference_frame(
      const Moment<double>& moment) const;

 private:
  [[nodiscard]] double distortion(const Moment<double>& moment) const;

  Vec3 axes_;
  double conformal_time_ = 0;
  std::vector<TransferSeries> terms_;
};

}  // namespace kasner
