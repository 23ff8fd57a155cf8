// The octant of a lattice, in shells of equal |n|^2. Its tables grow as n_max^2, not as its rows.
#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <cmath>
#include <numeric>
#include <span>

#include "kasner/support/errors.hpp"
#include "mode_set.hpp"

namespace kasner {
namespace {

using LatticePoint = std::array<int, 3>;

/// The pairs 0 <= a, b <= n_max, found by a^2 + b^2.
class PairsBySquare {
 public:
  explicit PairsBySquare(int n_max) : starts_(2 * n_max * n_max + 2) {
    for (int a = 0; a <= n_max; ++a) {
      for (int b = 0; b <= n_max; ++b) ++starts_[a * a + b * b + 1];
    }
    std::partial_sum(starts_.begin(), starts_.end(), starts_.begin());
    pairs_.resize(starts_.back());
    std::vector<int> next = starts_;
    for (int a = 0; a <= n_max; ++a) {
      for (int b = 0; b <= n_max; ++b) pairs_[next[a * a + b * b]++] = {a, b};
    }
  }

  [[nodiscard]] int largest_square() const { return static_cast<int>(starts_.size()) - 2; }

  /// By ascending a.
  [[nodiscard]] std::span<const std::array<int, 2>> with_square(int square) const {
    return {pairs_.begin() + starts_[square], pairs_.begin() + starts_[square + 1]};
  }

 private:
  std::vector<int> starts_;
  std::vector<std::array<int, 2>> pairs_;
};

class LatticeSet final : public ModeSet {
 public:
  LatticeSet(const LatticeModes& modes, const BackgroundSymmetry& symmetry)
      : modes_(modes), symmetry_(symmetry), pairs_(modes.n_max) {
    first_rows_ = sum_over_circles([](std::size_t points) { return points; });
    first_rows_.push_back(0);
    std::exclusive_scan(first_rows_.begin(), first_rows_.end(), first_rows_.begin(), 0);
    if (symmetry.axis) circles_ = sum_over_circles([](std::size_t points) { return points > 0; });
  }

  [[nodiscard]] std::int64_t row_count() const override { return first_rows_.back(); }

  [[nodiscard]] std::vector<ModeRow> rows(std::int64_t first, std::int64_t count) const override {
    std::vector<ModeRow> result;
    result.reserve(count);
    const std::int64_t end = first + count;
    auto shell = std::upper_bound(first_rows_.begin(), first_rows_.end(), first) - 1;
    for (; *shell < end; ++shell) {
      visit_shell(shell - first_rows_.begin(), [&](std::int64_t index, const LatticePoint& n) {
        if (index >= first && index < end) result.push_back(row(index, n));
      });
    }
    return result;
  }

  /// Block i is the shell |n|^2 = i + 1.
  [[nodiscard]] std::int64_t block_count() const override { return std::ssize(first_rows_) - 1; }

  [[nodiscard]] ModeBlock block(std::int64_t index) const override {
    const std::int64_t size = first_rows_[index + 1] - first_rows_[index];
    std::int64_t distinct = symmetry_.axis ? circles_[index] : size;
    if (symmetry_.isotropic) distinct = std::min<std::int64_t>(size, 1);
    return {modes_.k_min * std::sqrt(static_cast<double>(index + 1)), size, distinct};
  }

  void append_block(std::int64_t index, Batch& batch) const override {
    // Within a shell, rows with the same n along the axis are one mode, and so are all without
    // shear.
    constexpr std::size_t unseen = SIZE_MAX;
    std::vector<std::size_t> sources(symmetry_.axis ? modes_.n_max + 1 : 1, unseen);
    const bool rotations = symmetry_.isotropic || symmetry_.axis;
    visit_shell(index, [&](std::int64_t row_index, const LatticePoint& n) {
      const ModeRow next = row(row_index, n);
      std::size_t& source = sources[symmetry_.axis ? n[*symmetry_.axis] : 0];
      if (source == unseen || !rotations) {
        source = batch.wavevectors.size();
        batch.wavevectors.push_back(next.k);
      }
      batch.images.push_back({next, source});
    });
  }

 private:
  /// A plane of constant n_x cuts a shell in a circle. For each block, this is the sum over its
  /// circles of `value(points on the circle)`.
  template <class Value>
  [[nodiscard]] std::vector<int> sum_over_circles(Value value) const {
    const int squares = pairs_.largest_square() + 1;
    std::vector<int> values(squares);
    for (int square = 0; square < squares; ++square) {
      values[square] = static_cast<int>(value(pairs_.with_square(square).size()));
    }
    std::vector<int> sums(squares + modes_.n_max * modes_.n_max);
    constexpr int cached = 4096;  // values that stay in the cache while every plane uses them
    for (int first = 0; first < squares; first += cached) {
      const int end = std::min(first + cached, squares);
      for (int x = 0; x <= modes_.n_max; ++x) {
        for (int square = first; square < end; ++square) sums[x * x + square] += values[square];
      }
    }
    sums.erase(sums.begin());  // the origin is no mode
    return sums;
  }

  /// Calls `visit(row index, n)` for the rows of a block, in order.
  template <class Visit>
  void visit_shell(std::int64_t block_index, Visit visit) const {
    const int square = static_cast<int>(block_index) + 1;
    std::int64_t index = first_rows_[block_index];
    for (int x = 0; index < first_rows_[block_index + 1]; ++x) {
      const int rest = square - x * x;
      if (rest > pairs_.largest_square()) continue;
      for (const auto& [y, z] : pairs_.with_square(rest)) visit(index++, LatticePoint{x, y, z});
    }
  }

  [[nodiscard]] ModeRow row(std::int64_t index, const LatticePoint& n) const {
    ModeRow result{index, {}, 1};
    for (int i = 0; i < 3; ++i) {
      result.k[i] = modes_.k_min * n[i];
      if (n[i] != 0) result.multiplicity *= 2;
    }
    return result;
  }

  LatticeModes modes_;
  BackgroundSymmetry symmetry_;
  PairsBySquare pairs_;
  std::vector<int> first_rows_;  ///< of each block, then the number of rows
  std::vector<int> circles_;     ///< in each block that have points, if the background has an axis
};

}  // namespace

std::unique_ptr<ModeSet> make_mode_set(const LatticeModes& modes,
                                       const BackgroundSymmetry& symmetry) {
  if (modes.n_max < 1 || modes.n_max > largest_n_max) {
    throw InputError(
        fmt::format("a lattice needs n_max from 1 to {}, not {}", largest_n_max, modes.n_max),
        "modes.n_max");
  }
  if (!(modes.k_min > 0) || !std::isfinite(2 * modes.k_min * modes.n_max)) {
    throw InputError(
        fmt::format("a lattice needs finite wavenumbers above zero, but k_min is {}", modes.k_min),
        "modes.k_min");
  }
  return std::make_unique<LatticeSet>(modes, symmetry);
}

}  // namespace kasner
