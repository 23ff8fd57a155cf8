#include "model/table_fit.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>
#include <span>

#include "model/series_functions.hpp"

namespace kasner::model_detail {
namespace {

using TableRows = std::span<const PotentialTable::Row>;
using Piece = PotentialTable::Piece;
using Column = std::vector<long double>;

constexpr int highest_degree = potential_terms - 2;
/// A piece has at least this many rows.
constexpr std::size_t smallest_piece = 6;
/// Its fit takes in half as many again on either side, and at least this many: derivatives are
/// poor near the ends of a fit.
constexpr std::size_t least_margin = 8;
/// Weights that differ by more than this would cost the recurrence its digits.
constexpr long double weight_range = 1e6L;

long double inner(const Column& a, const Column& b) {
  return std::inner_product(a.begin(), a.end(), b.begin(), 0.0L);
}

/// Weighted least squares, one degree after another, with the polynomials that are orthogonal on
/// the rows (Forsythe's method).
class GrowingFit {
 public:
  GrowingFit(TableRows rows, long double centre, long double half_width)
      : rows_(rows), before_(rows.size()), leverage_(rows.size()) {
    const long double coarsest =
        std::ranges::max(rows, {}, &PotentialTable::Row::rounding).rounding;
    for (const auto& row : rows) {
      x_.push_back((row.phi - centre) / half_width);
      weight_.push_back(std::min(coarsest / row.rounding, weight_range));
      residual_.push_back(row.value * weight_.back());
    }
    basis_ = weight_;
    project();
  }

  void raise_degree() {
    long double mean = 0;
    for (std::size_t i = 0; i < x_.size(); ++i) mean += x_[i] * basis_[i] * basis_[i];
    for (std::size_t i = 0; i < x_.size(); ++i)
      before_[i] = (x_[i] - mean) * basis_[i] - norm_ * before_[i];
    for (int n = 0; n < potential_terms; ++n) {
      terms_before_[n] = (n > 0 ? terms_[n - 1] : 0) - mean * terms_[n] - norm_ * terms_before_[n];
    }
    std::swap(basis_, before_);
    std::swap(terms_, terms_before_);
    project();
  }

  /// The square of the error with which the other rows predict this one, over its rounding.
  [[nodiscard]] long double miss(std::size_t i) const {
    const long double freedom = std::max(1 - leverage_[i], 1e-17L);
    const long double error = residual_[i] / (freedom * weight_[i] * rows_[i].rounding);
    return error * error;
  }

  [[nodiscard]] const Terms& polynomial() const { return polynomial_; }

 private:
  void project() {
    norm_ = std::sqrt(inner(basis_, basis_));
    const long double inverse = 1 / norm_;
    for (long double& entry : basis_) entry *= inverse;
    terms_ = inverse * terms_;
    const long double coefficient = inner(residual_, basis_);
    polynomial_ += coefficient * terms_;
    for (std::size_t i = 0; i < x_.size(); ++i) {
      residual_[i] -= coefficient * basis_[i];
      leverage_[i] += basis_[i] * basis_[i];
    }
  }

  TableRows rows_;
  Column x_;
  Column weight_;
  Column residual_;
  Column basis_;   ///< the last orthonormal polynomial on the rows, times the weights
  Column before_;  ///< the one before it
  Column leverage_;
  Terms terms_{potential_terms, 1};  ///< the same two, as coefficients
  Terms terms_before_{potential_terms, 0};
  Terms polynomial_{potential_terms, 0};
  long double norm_ = 0;
};

struct RatedPiece {
  Piece piece;
  Column misses;  ///< of its own rows
};

RatedPiece best_polynomial(TableRows rows, std::size_t first, std::size_t last, int extra_degrees) {
  const std::size_t margin = std::max(least_margin, (last - first) / 2);
  const std::size_t begin = first - std::min(first, margin);
  const TableRows used = rows.subspan(begin, std::min(rows.size(), last + margin) - begin);
  RatedPiece best{{first, last, (used.front().phi + used.back().phi) / 2,
                   (used.back().phi - used.front().phi) / 2},
                  {}};
  GrowingFit fit(used, best.piece.centre, best.piece.half_width);
  const int degrees = static_cast<int>(std::min<std::size_t>(highest_degree, used.size() - 2));
  long double least = unbounded;
  int wanted = 0;
  Column misses(last - first);
  for (int degree = 0; degree <= degrees; ++degree) {
    if (degree > 0) fit.raise_degree();
    for (std::size_t i = first; i < last; ++i) misses[i - first] = fit.miss(i - begin);
    const long double score = std::accumulate(misses.begin(), misses.end(), 0.0L);
    if (score < least || degree == 0) {
      least = score;
      wanted = degree + extra_degrees;
      best.misses = misses;
    }
    if (degree <= wanted)
      best.piece.polynomial =
          Terms::generate(degree + 1, [&](int n) { return fit.polynomial()[n]; });
  }
  return best;
}

/// The mean miss that noise explains. Rounding alone leaves 1/3, but a table may have more noise
/// than its digits show.
long double noise_level(const std::vector<RatedPiece>& parts) {
  Column misses;
  for (const RatedPiece& part : parts)
    misses.insert(misses.end(), part.misses.begin(), part.misses.end());
  const auto median = misses.begin() + std::ssize(misses) / 2;
  std::ranges::nth_element(misses, median);
  return std::max(0.5L, 3 * *median);
}

/// Whether a wide fit predicts the rows of a narrower one about as well, or as noise allows.
bool is_as_good(const RatedPiece& wide, const RatedPiece& narrow, long double noise) {
  const auto ours =
      std::span(wide.misses).subspan(narrow.piece.first - wide.piece.first, narrow.misses.size());
  const auto count = static_cast<long double>(ours.size());
  const auto mean = [&](std::span<const long double> misses) {
    return std::accumulate(misses.begin(), misses.end(), 0.0L) / count;
  };
  const long double chance = 1 + 60 / count;  // it counts for more among few rows
  return mean(ours) <= chance * std::max(noise, 1.5L * mean(narrow.misses)) &&
         std::ranges::max(ours) <=
             chance * std::max(8 * noise, 4 * std::ranges::max(narrow.misses));
}

std::vector<RatedPiece> best_pieces(TableRows rows, std::size_t first, std::size_t last,
                                    int extra_degrees) {
  RatedPiece whole = best_polynomial(rows, first, last, extra_degrees);
  const RatedPiece perfect{whole.piece, Column(last - first)};
  if (last - first < 2 * smallest_piece || is_as_good(whole, perfect, noise_level({perfect})))
    return {std::move(whole)};
  const std::size_t middle = (first + last) / 2;
  std::vector<RatedPiece> parts = best_pieces(rows, first, middle, extra_degrees);
  for (RatedPiece& part : best_pieces(rows, middle, last, extra_degrees))
    parts.push_back(std::move(part));
  const long double noise = noise_level(parts);
  if (std::ranges::all_of(parts,
                          [&](const RatedPiece& part) { return is_as_good(whole, part, noise); }))
    return {std::move(whole)};
  return parts;
}

}  // namespace

std::vector<Piece> fit_pieces(const std::vector<PotentialTable::Row>& rows, int extra_degrees) {
  std::vector<Piece> pieces;
  for (const RatedPiece& rated : best_pieces(rows, 0, rows.size(), extra_degrees))
    pieces.push_back(rated.piece);
  return pieces;
}

}  // namespace kasner::model_detail
