#include "kasner/io/multipole_io.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <limits>
#include <span>

#include "kasner/support/errors.hpp"

namespace kasner {
namespace {

// Spectra are read this many at a time, about 20 MB, or one shell if that is more.
constexpr std::size_t spectra_per_block = std::size_t{1} << 18;

hdf5::Shape coefficient_shape(std::size_t shells, std::size_t l_max) {
  return {shells, stored_spins.size(), l_max + 1, l_max / 2 + 1};
}

/// NaN only if all are.
double largest_number(std::span<const double> values) {
  double largest = std::numeric_limits<double>::quiet_NaN();
  for (const double value : values) largest = std::fmax(largest, value);
  return largest;
}

int stored_l_max(const hdf5::File& file) {
  const hdf5::Shape shape = file.dataset("/multipoles/coefficients").shape();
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

void create_multipoles(hdf5::File& file, const SphereModes& modes,
                       const std::string& wavenumber_unit) {
  const SphereGrid grid(modes.l_max);
  std::vector<Vec3> directions;
  std::vector<double> weights;
  for (std::size_t point = 0; point < grid.size(); ++point) {
    directions.push_back(grid.direction(point));
    weights.push_back(grid.weight(point));
  }
  const std::vector<double> wavenumbers = sphere_wavenumbers(modes);
  const std::size_t shells = wavenumbers.size();
  const double unknown = std::numeric_limits<double>::quiet_NaN();

  file.write("/multipoles/k", {shells}, {"|k| of each shell", wavenumber_unit}, wavenumbers);
  file.write("/multipoles/directions", {grid.size(), 3},
             {"unit vectors of the rows of every shell, in one octant"}, directions);
  file.write("/multipoles/weights", {grid.size()},
             {"solid angle of each direction, without its seven mirror images", "sr"}, weights);
  file.write("/multipoles/spins", {stored_spins.size(), 2}, {"the spins (s, s') of each pair"},
             stored_spins);
  file.create_dataset<double>(
      "/multipoles/coefficients", coefficient_shape(shells, modes.l_max),
      {"P_ss'^LM as [shell, pair, L, M / 2]; real, zero for odd M, and (-1)^L times this for -M"},
      unknown);
  file.create_dataset<double>(
      "/multipoles/truncation_error", {shells},
      {"estimated largest error of the sum up to l_max, relative to the mean over directions"},
      unknown);
}

bool write_multipoles(hdf5::File& file, const SphereModes& modes, const std::atomic<bool>* stop) {
  const SphereGrid grid(modes.l_max);
  const std::vector<double> wavenumbers = sphere_wavenumbers(modes);
  const hdf5::Dataset power = file.dataset("/spectra/power");
  hdf5::Dataset coefficients = file.dataset("/multipoles/coefficients");
  hdf5::Dataset errors = file.dataset("/multipoles/truncation_error");

  const std::size_t block = std::max<std::size_t>(1, spectra_per_block / grid.size());
  for (std::size_t first = 0; first < wavenumbers.size(); first += block) {
    if (stop != nullptr && *stop) return false;
    const std::size_t count = std::min(block, wavenumbers.size() - first);
    const auto shells =
        expand_in_multipoles(grid, std::span(wavenumbers).subspan(first, count),
                             power.read_rows<Mat3>(first * grid.size(), count * grid.size()));
    for (std::size_t i = 0; i < count; ++i) {
      coefficients.write_rows(first + i, shells[i].multipoles.values());
      errors.write_rows(first + i, std::array{shells[i].truncation_error});
    }
  }
  return true;
}

std::vector<MultipoleShell> read_multipoles(const hdf5::File& file) {
  if (!file.contains("/multipoles")) {
    throw InputError("the run has no multipoles; they need modes.kind = \"sphere\"");
  }
  const int l_max = stored_l_max(file);
  const auto wavenumbers = file.dataset("/multipoles/k").read<double>();
  const auto errors =
      file.dataset("/multipoles/truncation_error").read_rows<double>(0, wavenumbers.size());
  const hdf5::Dataset coefficients = file.dataset("/multipoles/coefficients");
  std::vector<MultipoleShell> shells;
  shells.reserve(wavenumbers.size());
  for (std::size_t i = 0; i < wavenumbers.size(); ++i) {
    shells.push_back({wavenumbers[i], Multipoles(l_max), errors[i]});
    std::ranges::copy(coefficients.read_rows<double>(i, 1),
                      shells.back().multipoles.values().begin());
  }
  return shells;
}

std::vector<std::string> multipole_summary(const hdf5::File& file) {
  if (!file.contains("/multipoles")) return {};
  const auto errors = file.dataset("/multipoles/truncation_error").read<double>();
  const double largest = largest_number(errors);
  if (std::isnan(largest)) return {};
  return {
      fmt::format("Multipoles up to L = {} at {} wavenumbers, with truncation errors up to {:.1e}",
                  stored_l_max(file), errors.size(), largest)};
}

std::vector<std::string> multipole_warnings(const hdf5::File& file) {
  if (!file.contains("/multipoles")) return {};
  const auto wavenumbers = file.dataset("/multipoles/k").read<double>();
  const auto errors =
      file.dataset("/multipoles/truncation_error").read_rows<double>(0, wavenumbers.size());
  const hdf5::Dataset ambiguity = file.dataset("/modes/vacuum_ambiguity");
  const std::size_t points = file.dataset("/multipoles/weights").shape().at(0);
  std::vector<ShellAccuracy> shells;
  for (std::size_t i = 0; i < wavenumbers.size(); ++i) {
    shells.push_back({wavenumbers[i], errors[i],
                      largest_number(ambiguity.read_rows<double>(i * points, points))});
  }
  auto warnings = truncation_warnings(stored_l_max(file), shells, file.real("tolerance"));
  const auto lost = std::ranges::count_if(errors, [](double error) { return std::isnan(error); });
  if (lost > 0) {
    warnings.push_back(fmt::format(
        "the multipoles are NaN at {} of {} wavenumbers, where modes failed", lost, errors.size()));
  }
  return warnings;
}

}  // namespace kasner
