// Builds the bridge across a panel, with every function of time held at the Lobatto nodes.
//
// Whatever polynomial w comes out is exact for slightly different potentials, and the residual of
// its equation says how different. So the estimate of the error does not rest on an asymptotic
// series behaving.
#pragma once

#include "bridge.hpp"
#include "kasner/perturbations/adiabatic.hpp"

namespace kasner {

template <class P>
class BridgeBuilder {
 public:
  BridgeVerdict build(const Wavevector<P>& k, const Panel& panel, double allowed,
                      Bridge<P>& bridge) {
    half_length_ = panel.length / 2;
    bridge.turn = sample(k, panel);
    const P residual = solve_frequency(allowed / 2);
    const P resolution = resolution_error();
    bridge.error = residual + resolution;
    BridgeVerdict verdict = {worst(bridge.error) <= allowed, worst(resolution) / allowed};
    if (verdict.accepted) {
      bridge.start = end_frequency(0, panel);
      bridge.end = end_frequency(last, panel);
      verdict.accepted = transport(panel, allowed / 8, bridge);
    }
    return verdict;
  }

 private:
  static constexpr int last = lobatto_size - 1;
  static constexpr int most_sweeps = 10;
  static constexpr int most_transport_terms = 12;
  using Matrices = Nodal<Symmetric3<P>>;

  /// The integral over the panel, signed, of `value(node)`.
  template <class Value>
  [[nodiscard]] P integrate(const Value& value) const {
    P sum = 0;
    for (int n = 0; n <= last; ++n) sum += rule_.weights[n] * value(n);
    return half_length_ * sum;
  }

  /// A direction stays within one octant, so a frame turns by less than pi / 2.
  static Turn<P> small_turn(const P& angle) {
    const P square = angle * angle;
    Turn<P> turn = {1, 1};
#pragma GCC unroll 16
    for (int n = 20; n > 0; n -= 2) {
      turn.sine = 1 - (1.0 / (n * (n + 1))) * square * turn.sine;
      turn.cosine = 1 - (1.0 / (n * (n - 1))) * square * turn.cosine;
    }
    return {angle * turn.sine, turn.cosine};
  }

  /// Fills in the terms of the equation, in the carried frame that starts as the reference frame.
  /// Returns how far it has turned at the end.
  Turn<P> sample(const Wavevector<P>& k, const Panel& panel) {
    Nodal<ShearTerms<P>> shear;
    Nodal<P> turning_rate;
    for (int n = 0; n <= last; ++n) {
      const ModeGeometry<P> geometry = mode_geometry(k, broadcast<P>(panel.moments[n]));
      frequency_[n] = geometry.frequency;
      shear[n] = geometry.shear;
      turning_rate[n] = geometry.turning_rate;
    }
    Nodal<P> angle;
    apply<P, 1>(
        rule_.antiderivative, half_length_, [&](int n) { return &turning_rate[n]; },
        [&](int n) { return &angle[n]; });
    Turn<P> turn = {0, 1};
    for (int n = 0; n <= last; ++n) {
      turn = small_turn(angle[n] - angle[0]);
      terms_[n] =
          riccati_terms(broadcast<P>(panel.moments[n]), frequency_[n], turned(shear[n], turn));
    }
    return turn;
  }

  void differentiate(const Matrices& matrices) {
    apply<P, 6>(
        rule_.derivative, 1 / half_length_, [&](int n) { return matrices[n].entries.data(); },
        [&](int n) { return rate_[n].entries.data(); });
  }

  /// Sweeps until the residual is within `wanted` or stops falling, and returns it. The change that
  /// a sweep makes is the residual over 2 x, whose integral is the relative error of a solution.
  P solve_frequency(double wanted) {
    for (int n = 0; n <= last; ++n) {
      real_[n] = {};
      imaginary_[n] = improved_imaginary(terms_[n], real_[n], real_[n], real_[n]);
    }
    double previous = __builtin_inf();
    for (int sweep = 1;; ++sweep) {
      differentiate(imaginary_);
      const P mean_square = integrate([&](int n) {
        const Symmetric3<P> next = improved_real(terms_[n], real_[n], imaginary_[n], rate_[n]);
        const P change = squared_norm(next - real_[n]);
        real_[n] = next;
        return change;
      });
      const P residual = sqrt(2 * half_length_ * mean_square);
      const double size = worst(residual);
      if (size <= wanted || !(size < 0.7 * previous) || sweep == most_sweeps) return residual;
      previous = size;

      differentiate(real_);
      for (int n = 0; n <= last; ++n) {
        imaginary_[n] = improved_imaginary(terms_[n], real_[n], imaginary_[n], rate_[n]);
      }
    }
  }

  [[nodiscard]] P squared_tail(const Matrices& matrices) const {
    P sum = 0;
    for (const Nodal<double>& row : rule_.tail) {
      Symmetric3<P> coefficient{};
      for (int n = 0; n <= last; ++n) {
        for (int e = 0; e < 6; ++e) coefficient.entries[e] += row[n] * matrices[n].entries[e];
      }
      sum += squared_norm(coefficient);
    }
    return sum;
  }

  /// The error between the nodes. It oscillates like the last Legendre polynomials, whose integral
  /// against exp(2 i phase) is at most a tenth of their size, and falls as 1 / phase. Quadrature at
  /// these nodes squares a relative error, which gives the terms in tail^2.
  [[nodiscard]] P resolution_error() const {
    const double length = 2 * __builtin_fabs(half_length_);
    const P tail = sqrt(squared_tail(real_) + squared_tail(imaginary_));
    const P size = sqrt(abs(integrate([&](int n) {
                          return squared_norm(real_[n]) + squared_norm(imaginary_[n]);
                        })) /
                        length);
    const P phase = abs(integrate([&](int n) { return frequency_[n]; }));
    const P felt = 0.1 * min(1, lobatto_size / phase) + min(1, 10 * tail / (size + 1e-150));

    P frequency_tail = 0;
    for (const Nodal<double>& row : rule_.tail) {
      P coefficient = 0;
      for (int n = 0; n <= last; ++n) coefficient += row[n] * frequency_[n];
      frequency_tail += abs(coefficient) * length / phase;
    }
    // Below 1e-8 its square is the rounding error of the phase, which no step can avoid.
    const P phase_error = where_less(frequency_tail, 1e-8, 0, frequency_tail * frequency_tail);
    return length * tail * felt + phase * phase_error;
  }

  [[nodiscard]] EndFrequency<P> end_frequency(int node, const Panel& panel) const {
    EndFrequency<P> w = {real_[node], imaginary_[node]};
    for (int i = 0; i < 3; ++i) {
      w.real(i, i) += frequency_[node];
      w.imaginary(i, i) -= panel.moments[node].expansion;
    }
    return w;
  }

  /// Takes the mean of the diagonal out of every matrix, and returns its integral.
  P remove_trace(Matrices& matrices) const {
    return integrate([&](int n) {
      Symmetric3<P>& m = matrices[n];
      const P mean = (1.0 / 3) * (m(0, 0) + m(1, 1) + m(2, 2));
      for (int i = 0; i < 3; ++i) m(i, i) -= mean;
      return mean;
    });
  }

  /// Solves dF = -i w F. The multiple of the identity in w gives a phase and a growth by
  /// quadrature, and what is left is small enough for a few terms of the Dyson series.
  bool transport(const Panel& panel, double wanted, Bridge<P>& bridge) {
    const P phase = remove_trace(real_) + integrate([&](int n) { return frequency_[n]; });
    const P log_growth =
        remove_trace(imaginary_) - integrate([&](int n) { return P(panel.moments[n].expansion); });
    const P strength = abs(integrate(
        [&](int n) { return sqrt(squared_norm(real_[n]) + squared_norm(imaginary_[n])); }));
    int terms = 1;
    P remainder = strength * strength / 2;
    for (; worst(remainder) > wanted; remainder = remainder * strength / (terms + 1)) {
      if (++terms > most_transport_terms) return false;
    }
    bridge.error += remainder;

    P cosine = 0;
    P sine = 0;
    for (int lane = 0; lane < P::width; ++lane) {
      const double growth = __builtin_exp(log_growth[lane]);
      cosine.set(lane, growth * __builtin_cos(phase[lane]));
      sine.set(lane, growth * __builtin_sin(phase[lane]));
    }
    for (int j = 0; j < 3; ++j) {
      const std::array<P, 6> column = dyson_column(j, terms);
      for (int i = 0; i < 3; ++i) {
        bridge.transport.real[i][j] = cosine * column[i] + sine * column[3 + i];
        bridge.transport.imaginary[i][j] = cosine * column[3 + i] - sine * column[i];
      }
    }
    return true;
  }

  /// Column j of the slow part of F at the end: three real parts, then three imaginary parts.
  [[nodiscard]] std::array<P, 6> dyson_column(int j, int terms) const {
    Nodal<std::array<P, 6>> slope;
    for (int n = 0; n <= last; ++n) {
      for (int i = 0; i < 3; ++i) {
        slope[n][i] = imaginary_[n](i, j);
        slope[n][3 + i] = -real_[n](i, j);
      }
    }
    for (int term = 1; term < terms; ++term) {
      Nodal<std::array<P, 6>> sum;
      apply<P, 6>(
          rule_.antiderivative, half_length_, [&](int n) { return slope[n].data(); },
          [&](int n) { return sum[n].data(); });
      std::array<P, 6> origin = sum[0];
      origin[j] -= 1;
      for (int n = 0; n <= last; ++n) {
        Vector3<P> re;
        Vector3<P> im;
        for (int i = 0; i < 3; ++i) {
          re[i] = sum[n][i] - origin[i];
          im[i] = sum[n][3 + i] - origin[3 + i];
        }
        const Vector3<P> growth_re = imaginary_[n] * re;
        const Vector3<P> growth_im = imaginary_[n] * im;
        const Vector3<P> turning_re = real_[n] * re;
        const Vector3<P> turning_im = real_[n] * im;
        for (int i = 0; i < 3; ++i) {
          slope[n][i] = growth_re[i] + turning_im[i];
          slope[n][3 + i] = growth_im[i] - turning_re[i];
        }
      }
    }
    std::array<P, 6> column;
    for (int e = 0; e < 6; ++e) column[e] = integrate([&](int n) { return slope[n][e]; });
    column[j] += 1;
    return column;
  }

  const LobattoRule& rule_ = lobatto_rule();
  double half_length_ = 0;
  Nodal<P> frequency_;
  Nodal<RiccatiTerms<P>> terms_;
  Matrices real_;
  Matrices imaginary_;
  Matrices rate_;
};

}  // namespace kasner
