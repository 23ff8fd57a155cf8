// The weighted energy of the solutions over a WKB step, at a cost that does not grow with its
// phase.
//
// With Gamma = Re(F c) and d Gamma = Re(G c), the energy is half the real part of
// c^+ (G^+ G + x^2 F^+ F) c, which is smooth, and of c^T (G^T G + x^2 F^T F) c, which is a smooth
// function times exp(-2 i phase). The second takes quadrature weights of its own.
#pragma once

#include "panel_calculus.hpp"
#include "wkb_step.hpp"

namespace kasner {

template <class P, int N>
struct WkbEnergy {
  RealMap<P, N> form{};  ///< the energy of c is c . form(c)

  /// Adds a node, at which `columns` times `size` is F or G without its phase. `smooth` and `swing`
  /// are its weights without and with exp(-2 i phase).
  void add_node(const std::array<ComplexVector<P, N>, N>& columns, const P& size, const P& smooth,
                const std::array<P, 2>& swing) {
    const P half = 0.5 * (size * size);
    const P slow = half * smooth;
    const P fast_real = half * swing[0];
    const P fast_imaginary = half * swing[1];
    for (int i = 0; i < N; ++i) {
      for (int j = 0; j < N; ++j) {
        const P rr = dot(columns[i].real, columns[j].real);
        const P ii = dot(columns[i].imaginary, columns[j].imaginary);
        const P ri = dot(columns[i].real, columns[j].imaginary);
        const P ir = dot(columns[i].imaginary, columns[j].real);
        const P swing_real = fast_real * (rr - ii) - fast_imaginary * (ri + ir);
        const P swing_imaginary = fast_real * (ri + ir) + fast_imaginary * (rr - ii);
        form.images[j].real[i] += slow * (rr + ii) + swing_real;
        form.images[j].imaginary[i] += slow * (ri - ir) - swing_imaginary;
        form.images[N + j].real[i] -= slow * (ri - ir) + swing_imaginary;
        form.images[N + j].imaginary[i] += slow * (rr + ii) - swing_real;
      }
    }
  }

  void add(const Amplitudes<P, N>& c, PackForm<P, N>& energy) const {
    for (int s = 0; s < 2 * N; ++s) {
      const ComplexVector<P, N> image = form(c[s]);
      for (int t = 0; t <= s; ++t) {
        energy[s][t] += dot(image.real, c[t].real) + dot(image.imaginary, c[t].imaginary);
      }
    }
  }
};

/// Real and imaginary parts at each node.
template <class P>
using ComplexWeights = Nodal<std::array<P, 2>>;

/// Filon's method: the polynomial through the nodes times exp(-2 i phase), on a finer rule.
template <class P>
ComplexWeights<P> filon_weights(const PanelCalculus<P>& calculus,
                                const Nodal<std::array<P, 1>>& phase) {
  ComplexWeights<P> weights{};
  for (const FineNode& node : fine_rule()) {
    P angle = 0;
    for (int n = 0; n < lobatto_size; ++n) angle += node.shares[n] * phase[n][0];
    const Turn<P> turn = turn_by(min(angle, tuning::filon_phase)).doubled();
    const double weight = node.weight * calculus.extent() / 2;
    for (int n = 0; n < lobatto_size; ++n) {
      weights[n][0] += (weight * node.shares[n]) * turn.cosine;
      weights[n][1] -= (weight * node.shares[n]) * turn.sine;
    }
  }
  return weights;
}

/// Levin's method: the integral of h exp(-2 i phase) is the change of p exp(-2 i phase), where
/// dp - 2 i x p = h. The weights solve the transposed equation, by iteration.
template <class P>
ComplexWeights<P> levin_weights(const PanelCalculus<P>& calculus,
                                const Nodal<std::array<P, 1>>& frequency, const P& phase) {
  constexpr int last = lobatto_size - 1;
  const Turn<P> turn = exact_turn(2 * phase);
  ComplexWeights<P> v{};
  ComplexWeights<P> rate;
  for (int iteration = 0; iteration < lobatto_size; ++iteration) {
    calculus.differentiate(v, rate);
    rate[0][0] += (v[0][0] - 1) / calculus.weight(0);
    rate[0][1] += v[0][1] / calculus.weight(0);
    rate[last][0] += (turn.cosine - v[last][0]) / calculus.weight(last);
    rate[last][1] -= (turn.sine + v[last][1]) / calculus.weight(last);
    for (int n = 0; n < lobatto_size; ++n) {
      const P half_period = 0.5 / frequency[n][0];
      v[n] = {-half_period * rate[n][1], half_period * rate[n][0]};
    }
  }
  for (int n = 0; n < lobatto_size; ++n) {
    for (P& part : v[n]) part = calculus.weight(n) * part;
  }
  return v;
}

/// The weights that integrate a smooth function times exp(-2 i integral of `frequency`).
template <class P>
ComplexWeights<P> swing_weights(const PanelCalculus<P>& calculus,
                                const Nodal<std::array<P, 1>>& frequency) {
  Nodal<std::array<P, 1>> phase;
  calculus.running_integral(frequency, phase);
  const P total = calculus.integral([&](int n) { return frequency[n][0]; });
  ComplexWeights<P> weights{};
  if (worst(total) >= tuning::filon_phase) weights = levin_weights(calculus, frequency, total);
  if (-worst(-total) >= tuning::filon_phase) return weights;
  const ComplexWeights<P> fine = filon_weights(calculus, phase);
  for (int n = 0; n < lobatto_size; ++n) {
    for (int part = 0; part < 2; ++part) {
      weights[n][part] = where_less(total, tuning::filon_phase, fine[n][part], weights[n][part]);
    }
  }
  return weights;
}

}  // namespace kasner
