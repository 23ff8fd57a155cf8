#include "model/potential_table.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <random>

#include "kasner/support/errors.hpp"
#include "model/series_functions.hpp"
#include "model/table_fit.hpp"
#include "support/text.hpp"

namespace kasner {
namespace {

/// In widths of a seam: from here on, its error function is 1 to rounding error.
constexpr long double seam_extent = 6.5L;
/// The series on one side may be used this far in, where 1 - erf is 2e-12.
constexpr long double seam_approach = 5;

/// Rounding does not explain a residual of this many times its size.
constexpr long double unexplained_residual = 4;
/// Each costs the background a step or two, so a sample stands for more.
constexpr std::size_t most_ripples = 5000;
/// The rows only just resolve what the fit leaves out, so ripples understate it.
constexpr long double ripple_margin = 1.5L;

/// How far a series holds that is `x` widths from a seam or a ripple.
long double clear_widths(long double x) {
  return std::max(std::abs(x), seam_extent) - seam_approach;
}

/// The unit of the last digit of each number in a column. Whether that was written with a number of
/// digits, or of decimals, or from single precision, shows in its longest cells.
std::vector<long double> last_digits(const PotentialRows& rows, int column) {
  int most_digits = 1;
  long finest = std::numeric_limits<double>::max_exponent10;
  bool are_floats = true;
  std::vector<long> leading;
  for (const auto& row : rows) {
    const Decimal decimal = split_decimal(fmt::format("{}", row.at(column))).value_or(Decimal{});
    const int digits = static_cast<int>(decimal.digits.size());
    leading.push_back(digits > 0 ? decimal.exponent + digits : std::numeric_limits<int>::min() / 2);
    most_digits = std::max(most_digits, digits);
    if (digits > 0) finest = std::min(finest, decimal.exponent);
    are_floats = are_floats && static_cast<float>(row.at(column)) == row.at(column);
  }
  const long double binary = are_floats && most_digits > std::numeric_limits<double>::digits10
                                 ? std::numeric_limits<float>::epsilon()
                                 : 2 * std::numeric_limits<double>::epsilon();
  std::vector<long double> units;
  for (std::size_t i = 0; i < rows.size(); ++i) {
    const long place = std::max(leading[i] - most_digits, finest);
    units.push_back(std::pow(10.0L, place) + binary * std::abs(rows[i].at(column)));
  }
  return units;
}

/// Values such as 0.005, 0.01, 0.015 are exact, however few their digits. Rounding shows as a
/// spacing that slips by a digit now and then, or is hardly ever the same twice.
bool is_grid_rounded(const std::vector<PotentialTable::Row>& rows,
                     const std::vector<long double>& units) {
  std::size_t changes = 0;
  for (std::size_t i = 1; i + 1 < rows.size(); ++i) {
    const long double spacing = rows[i + 1].phi - rows[i].phi;
    const long double change = std::abs(spacing - (rows[i].phi - rows[i - 1].phi)) / units[i];
    if (change < 0.01L || spacing < 10 * units[i]) continue;
    if (change < 2.5L || ++changes > rows.size() / 10) return true;
  }
  return false;
}

void set_rounding(const PotentialRows& given, std::vector<PotentialTable::Row>& rows) {
  const std::vector<long double> of_phi = last_digits(given, 0);
  const std::vector<long double> of_value = last_digits(given, 1);
  const bool is_rounded = is_grid_rounded(rows, of_phi);
  for (std::size_t i = 0; i < rows.size(); ++i) {
    const auto& before = rows[i > 0 ? i - 1 : i];
    const auto& after = rows[i + 1 < rows.size() ? i + 1 : i];
    const long double slope = (after.value - before.value) / (after.phi - before.phi);
    const long double shift =
        is_rounded ? of_phi[i] : 2 * std::numeric_limits<double>::epsilon() * std::abs(rows[i].phi);
    rows[i].rounding = (of_value[i] + std::abs(slope) * shift) / 2;
  }
}

model_detail::Terms terms_of(const PotentialTable::Piece& piece, long double phi) {
  const auto about =
      model_detail::recentred(piece.polynomial, (phi - piece.centre) / piece.half_width);
  long double scale = piece.half_width;
  return model_detail::Terms::generate(potential_terms, [&](int n) {
    return n < about.size() ? about[n] * (scale /= piece.half_width) : 0;
  });
}

}  // namespace

void check_potential_rows(const PotentialRows& rows) {
  const auto refusal = [](const std::string& reason) { return InputError(reason, "model.table"); };
  if (rows.size() < fewest_potential_rows || rows.size() > most_potential_rows) {
    throw refusal(
        fmt::format("the table has too {} rows: {}, where it needs from {} to {}, each "
                    "with the two numbers phi and V",
                    rows.size() < fewest_potential_rows ? "few" : "many", rows.size(),
                    fewest_potential_rows, most_potential_rows));
  }
  std::vector<double> fields;
  for (const auto& [phi, value] : rows) {
    if (!std::isfinite(phi) || !std::isfinite(value))
      throw refusal(fmt::format("row {} is not finite", fields.size() + 1));
    fields.push_back(phi);
  }
  std::ranges::sort(fields);
  if (const auto twice = std::ranges::adjacent_find(fields); twice != fields.end()) {
    throw refusal(fmt::format(
        "phi = {} is repeated; keep one row for each value, or write phi with more digits",
        *twice));
  }
  const bool rises = rows.front()[0] < rows.back()[0];
  for (std::size_t i = 1; i < rows.size(); ++i) {
    if ((rows[i - 1][0] < rows[i][0]) == rises) continue;
    throw refusal(
        fmt::format("phi must rise throughout or fall throughout, but goes from {} to {} "
                    "in row {}; sort the rows, and check that the columns are phi and V",
                    rows[i - 1][0], rows[i][0], i + 1));
  }
}

PotentialTable::PotentialTable(PotentialRows rows) {
  check_potential_rows(rows);
  if (rows.front()[0] > rows.back()[0]) std::ranges::reverse(rows);
  for (const auto& [phi, value] : rows) rows_.push_back({as_typed(phi), as_typed(value), 0});
  set_rounding(rows, rows_);
  fit(0);
}

PotentialTable PotentialTable::coarsened() const {
  PotentialTable coarse;
  for (std::size_t i = 0; i + 2 < rows_.size(); i += 2) coarse.rows_.push_back(rows_[i]);
  coarse.rows_.push_back(rows_.back());
  // The two fits would share much of their noise, so this one gets more, of the size of the
  // residuals and with random signs (a wild bootstrap).
  std::minstd_rand random(1);
  for (Row& row : coarse.rows_) {
    const long double residual = row.value - expand(row.phi).terms[0];
    row.value += (random() % 2 == 0 ? 2 : -2) * residual;
    row.rounding *= 3;
  }
  // They would also leave out the same terms that are just below the noise.
  coarse.fit(2);
  coarse.ripples_ = unexplained_ripples();
  return coarse;
}

/// Cross-validation takes a feature of a row or two for noise, and no table can tell which it is.
/// These Gaussians pass through such residuals.
std::vector<PotentialTable::Ripple> PotentialTable::unexplained_ripples() const {
  std::vector<std::pair<std::size_t, long double>> residuals;
  for (std::size_t i = 1; i + 1 < rows_.size(); ++i) {
    const long double residual = rows_[i].value - expand(rows_[i].phi).terms[0];
    if (std::abs(residual) > unexplained_residual * rows_[i].rounding)
      residuals.emplace_back(i, ripple_margin * residual);
  }
  const std::size_t stride = residuals.size() / most_ripples + 1;
  std::vector<Ripple> ripples;
  for (std::size_t j = 0; j < residuals.size(); j += stride) {
    const std::size_t i = residuals[j].first;
    const long double spacing =
        std::min(rows_[i].phi - rows_[i - 1].phi, rows_[i + 1].phi - rows_[i].phi);
    ripples.push_back({rows_[i].phi, spacing, 0});
    if (j > 0 && j + stride < residuals.size() && stride > 1) {
      ripples.back().width = std::min(rows_[i].phi - rows_[residuals[j - stride].first].phi,
                                      rows_[residuals[j + stride].first].phi - rows_[i].phi);
      ripples.back().width = std::min(ripples.back().width, stride * spacing);
    }
  }
  // A ripple has at most 1 / e of its height at its neighbours, so Gauss-Seidel converges fast.
  constexpr int sweeps = 10;
  for (int sweep = 0; sweep < sweeps; ++sweep) {
    for (std::size_t j = 0; j < ripples.size(); ++j) {
      const auto share_of = [&](const Ripple& other) {
        const long double x = (ripples[j].centre - other.centre) / other.width;
        return std::abs(x) < seam_extent ? other.height * std::exp(-x * x) : 0;
      };
      ripples[j].height = residuals[j * stride].second - (j > 0 ? share_of(ripples[j - 1]) : 0) -
                          (j + 1 < ripples.size() ? share_of(ripples[j + 1]) : 0);
    }
  }
  return ripples;
}

void PotentialTable::add_ripples(long double phi, PotentialExpansion& expansion) const {
  constexpr std::size_t within_reach = 8;
  const std::size_t next =
      std::ranges::upper_bound(ripples_, phi, {}, &Ripple::centre) - ripples_.begin();
  for (std::size_t i = next - std::min(next, within_reach);
       i < std::min(ripples_.size(), next + within_reach); ++i) {
    const auto [centre, width, height] = ripples_[i];
    const long double x = (phi - centre) / width;
    expansion.clear_distance = std::min(expansion.clear_distance, width * clear_widths(x));
    if (std::abs(x) >= seam_extent) continue;
    // Hermite's recurrence.
    long double before = 0;
    long double term = height * std::exp(-x * x);
    for (int n = 0; n < potential_terms; ++n) {
      expansion.terms[n] += term;
      before = std::exchange(term, -2 * (x * term + before / width) / (width * (n + 1)));
    }
  }
}

void PotentialTable::fit(int extra_degrees) {
  pieces_ = model_detail::fit_pieces(rows_, extra_degrees);
  for (std::size_t i = 1; i < pieces_.size(); ++i) {
    const std::size_t at = pieces_[i].first;
    const long double centre = (rows_[at - 1].phi + rows_[at].phi) / 2;
    // Within the nearer half of the smaller piece, both fits hold and no other seam does.
    const std::size_t half = std::min(at - pieces_[i - 1].first, pieces_[i].last - at) / 2;
    const long double room =
        std::min(centre - rows_[at - half].phi, rows_[at + half - 1].phi - centre);
    seams_.push_back({centre, room / seam_extent});
  }
}

std::pair<long double, long double> PotentialTable::range() const {
  return {rows_.front().phi, rows_.back().phi};
}

PotentialExpansion PotentialTable::expand(long double phi) const {
  const auto [lower, upper] = range();
  // An end that has passed through a double is still that end.
  const long double slack = std::numeric_limits<double>::epsilon() * std::abs(phi);
  if (!(phi >= lower - slack && phi <= upper + slack)) refuse_to_leave(phi);
  const std::size_t index =
      std::ranges::upper_bound(seams_, phi, {}, &Seam::centre) - seams_.begin();
  PotentialExpansion result{terms_of(pieces_[index], phi), model_detail::unbounded,
                            std::min(lower, phi), std::max(upper, phi)};
  for (std::size_t i = index > 0 ? index - 1 : 0; i <= index && i < seams_.size(); ++i) {
    const auto [centre, width] = seams_[i];
    const long double x = (phi - centre) / width;
    result.clear_distance = std::min(result.clear_distance, width * clear_widths(x));
    if (std::abs(x) >= seam_extent) continue;
    model_detail::Terms argument(potential_terms, x);
    argument[1] = 1 / width;
    const auto share = 0.5L * (1 + model_detail::unary(Operation::erf, {argument}).factor);
    const auto below = terms_of(pieces_[i], phi);
    result.terms = below + share * (terms_of(pieces_[i + 1], phi) - below);
  }
  add_ripples(phi, result);
  return result;
}

void PotentialTable::refuse_to_leave(long double phi) const {
  const auto [lower, upper] = range();
  const bool is_on_end = phi == lower || phi == upper;
  throw InputError(
      fmt::format(
          "the field {} phi = {:.9g}, but the table's range is only from {:.9g} to {:.9g}; "
          "extend the table, or {}",
          is_on_end ? "leaves the table at" : "is outside the table, at", static_cast<double>(phi),
          static_cast<double>(lower), static_cast<double>(upper),
          is_on_end ? "stop sooner with end.phi or end.efolds" : "start and stop within it"),
      "model.table");
}

}  // namespace kasner
