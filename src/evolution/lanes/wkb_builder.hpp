// Builds the WKB step across a panel from the matrix frequency.
//
// The multiple of the identity in w gives F a phase and a growth, by quadrature. What is left is
// small, and gives a slow factor A through a few terms of the Dyson series.
#pragma once

#include "packed_lanes.hpp"
#include "panel_frequency.hpp"
#include "wkb_step.hpp"

namespace kasner {

template <class P>
class WkbBuilder {
 public:
  WkbVerdict build(const Wavevector<P>& k, const Panel& panel, double allowed, WkbStep<P>& step) {
    calculus_ = PanelCalculus<P>(panel.length);
    w_.solve(k, panel, calculus_, allowed / 2);
    const P resolution = w_.resolution_error(calculus_);
    step.error = w_.error + resolution;
    WkbVerdict verdict = {worst(step.error) <= allowed, worst(resolution) / allowed};
    if (verdict.accepted) {
      step.turn = w_.turn;
      step.start = end_frequency(0, panel);
      step.end = end_frequency(lobatto_size - 1, panel);
      verdict.accepted = transport(panel, allowed / 8, step);
    }
    return verdict;
  }

 private:
  /// Three real parts, then three imaginary parts.
  using Column = std::array<P, 6>;

  static ComplexVector<P> split(const Column& c) {
    return {{c[0], c[1], c[2]}, {c[3], c[4], c[5]}};
  }

  /// (real + i imaginary) v
  static ComplexVector<P> product(const Symmetric3<P>& real, const Symmetric3<P>& imaginary,
                                  const ComplexVector<P>& v) {
    ComplexVector<P> result = {real * v.real, real * v.imaginary};
    const ComplexVector<P> turned = {imaginary * v.imaginary, imaginary * v.real};
    for (int i = 0; i < 3; ++i) {
      result.real[i] -= turned.real[i];
      result.imaginary[i] += turned.imaginary[i];
    }
    return result;
  }

  /// (cosine - i sine) v
  static ComplexVector<P> delayed(ComplexVector<P> v, const Turn<P>& phase) {
    for (int i = 0; i < 3; ++i) phase.apply(v.real[i], v.imaginary[i]);
    return v;
  }

  [[nodiscard]] EndFrequency<P> end_frequency(int node, const Panel& panel) const {
    EndFrequency<P> end = {w_.real[node], w_.imaginary[node]};
    for (int i = 0; i < 3; ++i) {
      end.real(i, i) += w_.frequency[node];
      end.imaginary(i, i) -= panel.moments[node].expansion;
    }
    return end;
  }

  static P remove_mean_diagonal(Symmetric3<P>& m) {
    const P mean = (1.0 / 3) * (m(0, 0) + m(1, 1) + m(2, 2));
    for (int i = 0; i < 3; ++i) m(i, i) -= mean;
    return mean;
  }

  bool transport(const Panel& panel, double wanted, WkbStep<P>& step) {
    const P phase = calculus_.integral([&](int n) {
      return mean_frequency_[n][0] = w_.frequency[n] + remove_mean_diagonal(w_.real[n]);
    });
    const P log_growth = calculus_.integral(
        [&](int n) { return remove_mean_diagonal(w_.imaginary[n]) - panel.moments[n].expansion; });

    // Inside the panel, where it multiplies the residual, A has one term fewer than at the end.
    const P strength = calculus_.size(
        [&](int n) { return squared_norm(w_.real[n]) + squared_norm(w_.imaginary[n]); });
    int terms = 0;
    P last_term = 1;
    P remainder;
    do {
      if (++terms > tuning::most_dyson_terms) return false;
      last_term = last_term * strength / terms;
      remainder = last_term * (strength / (terms + 1) + 2 * w_.scattered * w_.residual);
    } while (worst(remainder) > wanted);
    step.error += remainder;

    Turn<P> factor = {0, 0};
    for (int lane = 0; lane < P::width; ++lane) {
      const double growth = __builtin_exp(log_growth[lane]);
      factor.cosine.set(lane, growth * __builtin_cos(phase[lane]));
      factor.sine.set(lane, growth * __builtin_sin(phase[lane]));
    }
    for (int j = 0; j < 3; ++j) {
      const ComplexVector<P> column = delayed(dyson_column(j, terms), factor);
      step.transport[j] = column;
      step.transport[3 + j] = delayed(column, {-1, 0});
    }
    if (worst(w_.scattered) > 0) scatter(step);
    return true;
  }

  /// Column j of A at the end, from dA = -i (what is left of w) A. Fills in slow_[j].
  ComplexVector<P> dyson_column(int j, int terms) {
    Nodal<Column>& column = slow_[j];
    Nodal<Column> slope;
    for (int n = 0; n < lobatto_size; ++n) {
      if (terms == 1) column[n] = {j == 0 ? 1 : 0, j == 1 ? 1 : 0, j == 2 ? 1 : 0, 0, 0, 0};
      for (int i = 0; i < 3; ++i) {
        slope[n][i] = w_.imaginary[n](i, j);
        slope[n][3 + i] = -w_.real[n](i, j);
      }
    }
    for (int term = 1; term < terms; ++term) {
      calculus_.running_integral(slope, column);
      for (int n = 0; n < lobatto_size; ++n) {
        column[n][j] += 1;
        const ComplexVector<P> turning = product(w_.real[n], w_.imaginary[n], split(column[n]));
        for (int i = 0; i < 3; ++i) {
          slope[n][i] = turning.imaginary[i];
          slope[n][3 + i] = -turning.real[i];
        }
      }
    }
    Column end;
    for (int e = 0; e < 6; ++e) end[e] = calculus_.integral([&](int n) { return slope[n][e]; });
    end[j] += 1;
    return split(end);
  }

  /// Takes the residual R to first order: dc = -i F^-1 (Re w)^-1 Re(R F c). This carries a WKB step
  /// through stretches where the asymptotic series alone would stall. F^+ (Re w) F keeps its form,
  /// so no inverse of F is needed, and the growth cancels.
  void scatter(WkbStep<P>& step) const {
    // The cube root of det Re w, to second order in the part without trace.
    const auto mean_size = [&](int n) {
      const P mean = mean_frequency_[n][0];
      return mean - squared_norm(w_.real[n]) / (6 * mean);
    };
    const P strength = 2 * w_.scattered * mean_size(0);
    Nodal<std::array<P, 1>> phase;
    calculus_.running_integral(mean_frequency_, phase);

    Nodal<Vector3<ComplexVector<P>>> solutions;  // the columns of F
    Nodal<Vector3<ComplexVector<P>>> sources;    // of R F, weighted
    for (int n = 0; n < lobatto_size; ++n) {
      Turn<P> turn = small_turn((1.0 / 32) * w_.scattered * phase[n][0]);
      for (int doubling = 0; doubling < 5; ++doubling) turn = turn.doubled();
      const P weight = calculus_.weight(n) * strength * w_.frequency[n] / mean_size(n);
      for (int j = 0; j < 3; ++j) {
        solutions[n][j] = delayed(split(slow_[j][n]), turn);
        ComplexVector<P>& source = sources[n][j];
        source = product(w_.real_residual[n], w_.imaginary_residual[n], solutions[n][j]);
        for (int i = 0; i < 3; ++i) {
          source.real[i] = weight * source.real[i];
          source.imaginary[i] = -weight * source.imaginary[i];
        }
      }
    }

    const Symmetric3<P> inverse_real = inverse(step.start.real);
    const typename WkbStep<P>::RealMap unscattered = step.transport;
    for (int j = 0; j < 6; ++j) {
      ComplexVector<P> drift{};  // -i F^+ times the source of unit vector j
      for (int n = 0; n < lobatto_size; ++n) {
        const Vector3<P>& source = j < 3 ? sources[n][j].real : sources[n][j - 3].imaginary;
        for (int i = 0; i < 3; ++i) {
          drift.real[i] -= dot(solutions[n][i].imaginary, source);
          drift.imaginary[i] -= dot(solutions[n][i].real, source);
        }
      }
      ComplexVector<P> c = {inverse_real * drift.real, inverse_real * drift.imaginary};
      (j < 3 ? c.real[j] : c.imaginary[j - 3]) += 1;
      step.transport[j] = WkbStep<P>::image(unscattered, c);
    }
  }

  PanelCalculus<P> calculus_{0};
  PanelFrequency<P> w_;
  Nodal<std::array<P, 1>> mean_frequency_;  ///< x plus the mean diagonal of w_.real
  Vector3<Nodal<Column>> slow_;             ///< the columns of A
};

template <int Width>
class PackedWkb final : public WkbStepper {
  using P = Pack<Width>;

 public:
  explicit PackedWkb(PackedLanes<Width>& batch) : batch_(batch) {}

  WkbVerdict plan(const Panel& panel, double allowed) override {
    WkbVerdict all = {true, 0};
    for (int p = 0; p < batch_.packs && all.accepted; ++p) {
      const WkbVerdict one = builder_.build(batch_.wavevectors[p], panel, allowed, steps_[p]);
      all = {one.accepted, one.resolution < all.resolution ? all.resolution : one.resolution};
    }
    return all;
  }

  void take(const ErrorSite& end) override {
    for (int p = 0; p < batch_.packs; ++p) {
      steps_[p].cross(batch_.states[p]);
      batch_.ledgers[p].record_mixing(batch_.wavevectors[p].length, batch_.states[p], end,
                                      steps_[p].error);
    }
  }

 private:
  PackedLanes<Width>& batch_;
  PerPack<WkbStep<P>, Width> steps_{};
  WkbBuilder<P> builder_{};
};

}  // namespace kasner
