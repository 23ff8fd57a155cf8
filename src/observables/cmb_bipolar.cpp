// A^LM_ll' = (-1)^L i^(l - l') sqrt(4 pi (2l + 1) (2l' + 1))
//            sum_ss' (l l' L; s -s' s'-s) int dln k Delta_ls Delta'_l's' P_ss'^LM.
#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <exception>
#include <numbers>

#include "cmb_stages.hpp"
#include "kasner/numerics/wigner_3j.hpp"
#include "kasner/support/errors.hpp"

namespace kasner::cmb {
namespace {

/// The term (-s, -s') equals (s, s') in the blocks that parity allows, and cancels it in the rest.
constexpr std::array<std::array<int, 2>, 5> spin_terms = {
    {{0, 0}, {2, 2}, {2, -2}, {2, 0}, {0, 2}}};

constexpr std::size_t most_coefficients = 500'000'000;

/// The number of (L, M) with even M >= 0 and L below the given one.
std::size_t harmonics_below(int degree) {
  return static_cast<std::size_t>(degree + 1) * (degree + 1) / 4;
}

/// Two multipoles l <= l' that the spectra couple.
struct Coupling {
  int l;
  int other_l;
  int highest;         ///< the largest L; the smallest is l' - l
  std::size_t offset;  ///< in each block of its parity

  [[nodiscard]] int lowest() const { return other_l - l; }
  [[nodiscard]] std::size_t size() const {
    return harmonics_below(highest + 1) - harmonics_below(lowest());
  }
};

class BipolarIntegrator {
 public:
  BipolarIntegrator(std::span<const MultipoleShell> shells, const TransferTable& transfer,
                    int highest)
      : transfer_(transfer) {
    for (const double k : transfer.k) stencils_.push_back(stencil_at(shells, k));
    for (std::size_t term = 0; term < spin_terms.size(); ++term) {
      const auto [spin, other_spin] = spin_terms[term];
      for (const MultipoleShell& shell : shells) {
        std::vector<double>& packed = multipoles_[term].emplace_back();
        for (int degree = 0; degree <= highest; ++degree) {
          for (int m = 0; m <= degree; m += 2) {
            packed.push_back(shell.multipoles(spin, other_spin, degree, m).real());
          }
        }
      }
    }
  }

  /// Adds the coefficients of one coupling to every block.
  void add(const Coupling& coupling, BipolarCoefficients& result) const {
    const int l = coupling.l;
    const int other_l = coupling.other_l;
    // i^(l - l'), divided by i where that is imaginary.
    const double phase = (coupling.lowest() + 1) / 2 % 2 == 0 ? 1 : -1;
    const double factor = phase * std::sqrt(4 * std::numbers::pi * (2 * l + 1) * (2 * other_l + 1));

    for (std::size_t term = 0; term < spin_terms.size(); ++term) {
      const auto [spin, other_spin] = spin_terms[term];
      const std::vector<double> symbols = wigner_3j(l, other_l, spin, -other_spin);
      for (BipolarCoefficients::Block& block : result.blocks) {
        const auto* first = function(block.fields[0], spin, l);
        const auto* second = function(block.fields[1], other_spin, other_l);
        if (first == nullptr || second == nullptr) continue;
        const std::vector<double> integrals = integrate(*first, *second, term, coupling);
        const double images = spin == 0 && other_spin == 0 ? 1 : 2;
        const double helicity = block.fields[1] == 'B' && other_spin < 0 ? -1 : 1;
        std::size_t i = 0;
        for (int degree = coupling.lowest(); degree <= coupling.highest; ++degree) {
          const double weight =
              (degree % 2 == 0 ? 1 : -1) * images * helicity * factor * symbols[degree];
          for (int m = 0; m <= degree; m += 2, ++i) {
            block.values[coupling.offset + i] += weight * integrals[i];
          }
        }
      }
    }
  }

 private:
  /// Null for scalar B, which vanishes.
  [[nodiscard]] const std::vector<double>* function(char field, int spin, int l) const {
    const std::size_t index = cmb_fields.find(field);
    if (spin != 0) return &transfer_.tensor[index][l - 2];
    return field == 'B' ? nullptr : &transfer_.scalar[index][l - 2];
  }

  /// int dln k Delta Delta' P^LM for every L and M of the coupling. Interpolation is linear in the
  /// spectra, so the fine grid of the table is summed once, into a weight for each shell.
  [[nodiscard]] std::vector<double> integrate(const std::vector<double>& first,
                                              const std::vector<double>& second, std::size_t term,
                                              const Coupling& coupling) const {
    std::vector<double> weights(multipoles_[term].size());
    for (std::size_t q = 0; q < stencils_.size();) {
      const std::size_t shell = stencils_[q].first;
      std::array<double, Stencil::widest> sums{};
      for (; q < stencils_.size() && stencils_[q].first == shell; ++q) {
        const double product = transfer_.weight[q] * first[q] * second[q];
        for (int i = 0; i < Stencil::widest; ++i) sums[i] += product * stencils_[q].weights[i];
      }
      for (int i = 0; i < Stencil::widest; ++i) weights[shell + i] += sums[i];
    }
    std::vector<double> integrals(coupling.size());
    for (std::size_t shell = 0; shell < weights.size(); ++shell) {
      const double weight = weights[shell];
      const double* multipoles = &multipoles_[term][shell][harmonics_below(coupling.lowest())];
      for (std::size_t i = 0; i < integrals.size(); ++i) integrals[i] += weight * multipoles[i];
    }
    return integrals;
  }

  const TransferTable& transfer_;
  std::vector<Stencil> stencils_;
  /// [term][shell][L and M]
  std::array<std::vector<std::vector<double>>, spin_terms.size()> multipoles_;
};

/// Gives `result` its index and its blocks, all zero.
std::vector<Coupling> lay_out(int l_max, int highest, std::array<BipolarCoefficients, 2>& result) {
  result[0].blocks = {{"TT", {}}, {"TE", {}}, {"ET", {}}, {"EE", {}}, {"BB", {}}};
  result[1].blocks = {{"TB", {}}, {"BT", {}}, {"EB", {}}, {"BE", {}}};
  std::vector<Coupling> couplings;
  std::array<std::size_t, 2> sizes{};
  for (int l = 2; l <= l_max; ++l) {
    for (int other_l = l; other_l <= std::min(l_max, l + highest); ++other_l) {
      std::size_t& size = sizes[(l + other_l) % 2];
      couplings.push_back({l, other_l, std::min(highest, l + other_l), size});
      size += couplings.back().size();
    }
  }
  const std::size_t count = sizes[0] * result[0].blocks.size() + sizes[1] * result[1].blocks.size();
  if (count > most_coefficients) {
    throw InputError(fmt::format(
        "l up to {} and multipoles up to L = {} give {} coefficients, but the limit is {}; lower "
        "--l-max, or modes.l_max in the run",
        l_max, highest, count, most_coefficients));
  }
  for (const Coupling& coupling : couplings) {
    for (int degree = coupling.lowest(); degree <= coupling.highest; ++degree) {
      result[coupling.lowest() % 2].index.push_back({coupling.l, coupling.other_l, degree});
    }
  }
  for (std::size_t parity = 0; parity < 2; ++parity) {
    for (auto& block : result[parity].blocks) block.values.resize(sizes[parity]);
  }
  return couplings;
}

}  // namespace

std::array<BipolarCoefficients, 2> bipolar_coefficients(std::span<const MultipoleShell> shells,
                                                        const TransferTable& transfer, int l_max) {
  const int highest = std::min(shells.front().multipoles.l_max(), 2 * l_max);
  std::array<BipolarCoefficients, 2> result;
  const std::vector<Coupling> couplings = lay_out(l_max, highest, result);
  const BipolarIntegrator integrator(shells, transfer, highest);

  std::exception_ptr failure;
#pragma omp parallel for schedule(dynamic)
  for (const Coupling& coupling : couplings) {
    try {
      integrator.add(coupling, result[coupling.lowest() % 2]);
    } catch (...) {
#pragma omp critical
      failure = std::current_exception();
    }
  }
  if (failure) std::rethrow_exception(failure);
  return result;
}

}  // namespace kasner::cmb
