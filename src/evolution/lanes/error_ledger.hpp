// How the errors made along the way add up in the final spectrum.
//
// An error grows if the final Gamma is a small difference of large terms, as in the dip that
// ultra-slow roll makes. The evolution is symplectic, so the state itself tells by how much: the
// final Gamma changes with Gamma(t) by its Wronskian with d Gamma(t), and the other way round.
#pragma once

#include "pack_state.hpp"

namespace kasner {

/// How much the final Gamma of a field changes with rows of these squared sizes.
template <class P>
P final_change(const Sensitivity& sensitivity, const RowSizes<P>& rows, int field) {
  const auto& to = field == 0 ? sensitivity.scalar : sensitivity.tensor;
  return to[0] * sqrt(rows.gamma[field]) + to[1] * sqrt(rows.rate[field]);
}

template <class P>
class ErrorLedger {
 public:
  void clear(int lane) {
    for (auto& row : form_) {
      for (P& entry : row) entry.set(lane, 0);
    }
    for (P& entry : frozen_) entry.set(lane, 0);
    total_.set(lane, 0);
  }

  /// Records an error of `error` times the sizes whose squares are `scale`.
  void record(const P& wavenumber, const PackState<P>& state, const RowSizes<P>& scale,
              const ErrorSite& site, const P& error) {
    const P inverse = 1 / wronskian(wavenumber, site.moment);
    P squeeze_squared = 0;
    for (int i = 0; i < 3; ++i) {
      squeeze_squared += (scale.gamma[i] * inverse) * (scale.rate[i] * inverse);
    }
    // Long after horizon exit the Wronskians lose their digits, but k has ceased to matter.
    const P limit = site.largest_squeeze * site.largest_squeeze;
    const auto if_symplectic = [&](const P& yes, const P& no) {
      return where_less(squeeze_squared, limit, yes, no);
    };
    total_ += if_symplectic(error, 0);
    for (int i = 0; i < 3; ++i) {
      frozen_[i] += if_symplectic(0, error * final_change(site.sensitivity, scale, i));
      const P of_rate = if_symplectic(scale.gamma[i] * inverse * inverse * error, 0);
      const P of_gamma = if_symplectic(scale.rate[i] * inverse * inverse * error, 0);
      for (int s = 0; s < 6; ++s) {
        const P rate = of_rate * state[s].rate[i];
        const P gamma = of_gamma * state[s].gamma[i];
        for (int t = 0; t <= s; ++t) {
          form_[s][t] += rate * state[t].rate[i] + gamma * state[t].gamma[i];
        }
      }
    }
  }

  /// The same for an error that can carry one field into another, or Gamma into its rate.
  void record_mixing(const P& wavenumber, const PackState<P>& state, const ErrorSite& site,
                     const P& error) {
    const RowSizes<P> rows = squared_rows(state);
    const P frequency = wavenumber * site.moment.conformal_rate;
    const P stiffness = 1 + frequency * frequency;
    const P gamma = max(rows.gamma[0], max(rows.gamma[1], rows.gamma[2]));
    const P rate = max(rows.rate[0], max(rows.rate[1], rows.rate[2]));
    const P size = (gamma + rate / stiffness) / 2;
    const P rate_size = size * stiffness;
    record(wavenumber, state, {{size, size, size}, {rate_size, rate_size, rate_size}}, site, error);
  }

  /// The relative error of the spectrum: twice that of the worst field of the final state.
  [[nodiscard]] P spectrum_error(const PackState<P>& final) const {
    const RowSizes<P> rows = squared_rows(final);
    P largest = 0;
    for (int i = 0; i < 3; ++i) {
      const P inverse = 1 / sqrt(rows.gamma[i]);
      std::array<P, 6> dual;
      for (int s = 0; s < 6; s += 2) {
        dual[s] = 2 * inverse * final[s + 1].gamma[i];
        dual[s + 1] = -2 * inverse * final[s].gamma[i];
      }
      P sum = 0;
      for (int s = 0; s < 6; ++s) {
        for (int t = 0; t <= s; ++t) sum += (s == t ? 1 : 2) * form_[s][t] * dual[s] * dual[t];
      }
      // Cauchy-Schwarz bounds the sum of errors times growth by these two sums.
      largest = max(largest, sqrt(total_ * abs(sum)) + frozen_[i] * inverse);
    }
    return 2 * largest;
  }

 private:
  std::array<std::array<P, 6>, 6> form_{};  ///< lower triangle; gives sum of error * growth^2
  P total_ = 0;                             ///< of the errors in form_
  Vector3<P> frozen_{};                     ///< of the others, grown to the end
};

}  // namespace kasner
