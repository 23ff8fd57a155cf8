#include "kasner/pipeline/results.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <limits>
#include <span>

#include "kasner/pipeline/worker_pool.hpp"
#include "kasner/support/errors.hpp"

namespace kasner {
namespace {

// Spectra are read this many at a time, about 10 MB, or a shell for each thread if that is more.
constexpr std::int64_t spectra_per_block = 1 << 17;

Shape coefficient_shape(std::size_t shells, std::size_t l_max) {
  return {shells, stored_spins.size(), l_max + 1, l_max / 2 + 1};
}

/// NaN only if all are.
double largest_number(std::span<const double> values) {
  double largest = std::numeric_limits<double>::quiet_NaN();
  for (const double value : values) largest = std::fmax(largest, value);
  return largest;
}

int stored_l_max(const Store& store) {
  const Shape shape = store.shape(run_paths::coefficients);
  if (shape.size() != 4 || shape[2] == 0 || shape != coefficient_shape(shape[0], shape[2] - 1)) {
    throw IoError("the file is damaged: /multipoles/coefficients has the wrong shape");
  }
  return static_cast<int>(shape[2]) - 1;
}

}  // namespace

double multipole_bytes(const SphereModes& modes) {
  double coefficients = 1;
  for (const std::size_t extent : coefficient_shape(modes.k_count, modes.l_max)) {
    coefficients *= static_cast<double>(extent);
  }
  const auto points = static_cast<double>(SphereGrid(modes.l_max).size());
  return sizeof(double) * (coefficients + 2.0 * modes.k_count + 4 * points);
}

void create_multipoles(Store& store, const SphereModes& modes, const std::string& wavenumber_unit) {
  const SphereGrid grid(modes.l_max);
  std::vector<Vec3> directions;
  std::vector<double> weights;
  for (std::size_t point = 0; point < grid.size(); ++point) {
    directions.push_back(grid.direction(point));
    weights.push_back(grid.weight(point));
  }
  const std::vector<double> wavenumbers = sphere_wavenumbers(modes);
  const std::size_t shells = wavenumbers.size();

  store.write("/multipoles/k", {shells}, {"|k| of each shell", wavenumber_unit}, wavenumbers);
  store.write("/multipoles/directions", {grid.size(), 3},
              {"unit vectors of the rows of every shell, in one octant"}, directions);
  store.write("/multipoles/weights", {grid.size()},
              {"solid angle of each direction, without its seven mirror images", "sr"}, weights);
  store.write("/multipoles/spins", {stored_spins.size(), 2}, {"the spins (s, s') of each pair"},
              stored_spins);
  store.create(
      run_paths::coefficients, Scalar::real, coefficient_shape(shells, modes.l_max),
      {"P_ss'^LM as [shell, pair, L, M / 2]; real, zero for odd M, and (-1)^L times this for -M"});
  store.create(
      run_paths::truncation_error, Scalar::real, {shells},
      {"estimated largest error of the sum up to l_max, relative to the mean over directions"});
}

void write_multipoles(Store& store, const SphereModes& modes, Share share, const Control& control) {
  const SphereGrid grid(modes.l_max);
  const auto points = static_cast<std::int64_t>(grid.size());
  const std::vector<double> k = sphere_wavenumbers(modes);
  const std::int64_t threads = std::max(control.threads, 1);
  const std::int64_t block = std::max(threads, spectra_per_block / points);
  for_each_block(share.of(modes.k_count), block, [&](std::int64_t first, std::int64_t count) {
    const auto power = store.read_rows<Mat3>(run_paths::power, first * points, count * points);
    std::vector<std::vector<MultipoleShell>> parts(std::min(threads, count));
    run_jobs(std::ssize(parts), control, 1, [&](std::int64_t part, const auto& /*stop*/) {
      const auto [from, to] = Share{part, std::ssize(parts)}.of(count);
      parts[part] =
          expand_in_multipoles(grid, std::span(k).subspan(first + from, to - from),
                               std::span(power).subspan(from * points, (to - from) * points));
    });
    std::vector<double> coefficients;
    std::vector<double> errors;
    for (const MultipoleShell& shell : std::views::join(parts)) {
      std::ranges::copy(shell.multipoles.values(), std::back_inserter(coefficients));
      errors.push_back(shell.truncation_error);
    }
    store.write_rows(run_paths::coefficients, first, coefficients);
    store.write_rows(run_paths::truncation_error, first, errors);
  });
}

std::vector<MultipoleShell> read_multipoles(const Store& store) {
  if (!store.contains(run_paths::coefficients)) {
    throw InputError("the run has no multipoles; they need modes.kind = \"sphere\"");
  }
  const int l_max = stored_l_max(store);
  const auto wavenumbers = store.read<double>("/multipoles/k");
  const auto errors = store.read_rows<double>(run_paths::truncation_error, 0, wavenumbers.size());
  std::vector<MultipoleShell> shells;
  shells.reserve(wavenumbers.size());
  for (std::size_t i = 0; i < wavenumbers.size(); ++i) {
    shells.push_back({wavenumbers[i], Multipoles(l_max), errors[i]});
    std::ranges::copy(store.read_rows<double>(run_paths::coefficients, i, 1),
                      shells.back().multipoles.values().begin());
  }
  return shells;
}

std::vector<std::string> multipole_summary(const Store& store) {
  if (!store.contains(run_paths::coefficients)) return {};
  const auto errors = store.read<double>(run_paths::truncation_error);
  const double largest = largest_number(errors);
  if (std::isnan(largest)) return {};
  return {
      fmt::format("Multipoles up to L = {} at {} wavenumbers, with truncation errors up to {:.1e}",
                  stored_l_max(store), errors.size(), largest)};
}

std::vector<std::string> multipole_warnings(const Store& store) {
  if (!store.contains(run_paths::coefficients)) return {};
  const auto wavenumbers = store.read<double>("/multipoles/k");
  const auto errors = store.read_rows<double>(run_paths::truncation_error, 0, wavenumbers.size());
  const std::size_t points = store.shape("/multipoles/weights").at(0);
  std::vector<ShellAccuracy> shells;
  for (std::size_t i = 0; i < wavenumbers.size(); ++i) {
    shells.push_back(
        {wavenumbers[i], errors[i],
         largest_number(store.read_rows<double>(run_paths::vacuum_ambiguity, i * points, points))});
  }
  auto warnings = truncation_warnings(stored_l_max(store), shells, store.real("tolerance"));
  const auto lost = std::ranges::count_if(errors, [](double error) { return std::isnan(error); });
  if (lost > 0) {
    warnings.push_back(fmt::format(
        "the multipoles are NaN at {} of {} wavenumbers, where modes failed", lost, errors.size()));
  }
  return warnings;
}

}  // namespace kasner
