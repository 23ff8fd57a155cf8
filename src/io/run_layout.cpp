#include "kasner/io/run_layout.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <limits>
#include <span>
#include <variant>

#include "columns.hpp"
#include "kasner/io/headline_io.hpp"
#include "kasner/io/multipole_io.hpp"
#include "kasner/io/provenance.hpp"

namespace kasner {
namespace {

constexpr auto not_done_code = static_cast<std::uint8_t>(ModeStatus::not_done);

/// The text of the `units` attributes.
struct UnitNames {
  std::string mass;
  std::string wavenumber;

  explicit UnitNames(const BackgroundSettings& settings)
      : mass(settings.units == Units::planck ? "Planck mass" : "reduced Planck mass"),
        wavenumber(settings.pivot ? "1/Mpc" : mass) {}

  [[nodiscard]] std::string mass_to(int power) const { return fmt::format("({})^{}", mass, power); }
  [[nodiscard]] std::string gamma() const { return fmt::format("({})^(-3/2)", wavenumber); }
  [[nodiscard]] std::string pi() const { return fmt::format("({})^(3/2)", wavenumber); }
};

void write_run_attributes(hdf5::File& file, const RunSettings& settings,
                          const Background& background, const RunRecord& record) {
  write_provenance(file, "run");
  file.set_integer("complete", 0);
  file.set_text("run_file", record.run_file);
  file.set_integer("ranks", record.ranks);
  file.set_integer("threads", record.threads);
  file.set_text("mpi_version", record.mpi_version);
  file.set_text("simd", std::string(to_string(record.simd)));
  file.set_text("units", settings.background.units == Units::planck ? "planck" : "reduced_planck");
  file.set_real("kappa", background.kappa());
  file.set_real("wavenumber_scale", background.wavenumber_scale());
  if (settings.background.pivot) file.set_real("pivot_k", settings.background.pivot->k);
  file.set_text("vacuum",
                settings.evolution.vacuum == Vacuum::adiabatic ? "adiabatic" : "instantaneous");
  file.set_real("tolerance", settings.evolution.tolerance);
  file.set_text("warnings", fmt::format("{}", fmt::join(record.warnings, "\n")));
}

void write_background(hdf5::File& file, const Background& background, const UnitNames& units) {
  const std::vector<BackgroundRow> rows = background.history();
  const auto write = [&](const std::string& name, auto member, const hdf5::Label& label) {
    hdf5::Shape shape = {rows.size()};
    if (sizeof(rows[0].*member) == sizeof(Vec3)) shape.push_back(3);
    file.write("/background/" + name, shape, label, column_of(rows, member));
  };
  write("time", &BackgroundRow::time, {"cosmic time since the start", units.mass_to(-1)});
  write("efolds", &BackgroundRow::efolds, {"N = ln a, for the mean scale factor a"});
  write("phi", &BackgroundRow::phi, {"the scalar field", units.mass});
  write("phi_dot", &BackgroundRow::phi_dot, {"d phi / dt", units.mass_to(2)});
  write("hubble", &BackgroundRow::hubble, {"the mean Hubble rate H", units.mass});
  write("constraint_residual", &BackgroundRow::constraint_residual,
        {"(kappa rho / 3 + sigma^2 / 6) / H^2 - 1"});
  write("scale_factors", &BackgroundRow::scale_factors, {"a_i, equal to each other at the end"});
  write("shear", &BackgroundRow::shear, {"sigma_i = H_i - H", units.mass});
}

void write_mode_settings(hdf5::Object group, const ModeSettings& modes) {
  if (const auto* lattice = std::get_if<LatticeModes>(&modes)) {
    group.set_text("kind", "lattice");
    group.set_integer("n_max", lattice->n_max);
    group.set_real("k_min", lattice->k_min);
  } else if (const auto* sphere = std::get_if<SphereModes>(&modes)) {
    group.set_text("kind", "sphere");
    group.set_real("k_min", sphere->k_min);
    group.set_real("k_max", sphere->k_max);
    group.set_integer("k_count", sphere->k_count);
    group.set_integer("l_max", sphere->l_max);
  } else {
    group.set_text("kind", "list");
  }
}

void lay_out_rows(hdf5::File& file, const ModePlan& plan, const UnitNames& units,
                  const std::function<void()>& between_blocks) {
  const auto count = static_cast<std::size_t>(plan.row_count());
  auto k = file.create_dataset<double>(run_paths::k, {count, 3}, {"wavevector", units.wavenumber});
  auto multiplicity = file.create_dataset<std::int32_t>(
      "/modes/multiplicity", {count}, {"mirror images that the row stands for, itself included"});
  auto status = file.create_dataset<std::uint8_t>(
      run_paths::status, {count},
      {"0 good, 1 vacuum ambiguous beyond the tolerance, 2 failed, 255 not done yet"});
  auto ambiguity = file.create_dataset<double>(
      run_paths::vacuum_ambiguity, {count},
      {"relative change in the spectrum between equally good adiabatic states"});
  auto power = file.create_dataset<double>(
      run_paths::power, {count, 3, 3},
      {"P_mu_nu for (R, h+, hx); NaN where failed or not done, and for R if phi_dot ends at 0"});

  // HDF5's own fill values would do, but a large file would then be deaf to a stop for minutes.
  constexpr std::int64_t block = 4096;
  const std::vector<double> blank(9 * block, std::numeric_limits<double>::quiet_NaN());
  for (std::int64_t first = 0; first < plan.row_count(); first += block) {
    between_blocks();
    const auto rows = plan.rows(first, std::min(block, plan.row_count() - first));
    k.write_rows(first, column_of(rows, &ModeRow::k));
    multiplicity.write_rows(first, column_of(rows, &ModeRow::multiplicity));
    status.write_rows(first, std::vector(rows.size(), not_done_code));
    ambiguity.write_rows(first, std::span(blank).first(rows.size()));
    power.write_rows(first, std::span(blank).first(9 * rows.size()));
  }
}

void lay_out_histories(hdf5::File& file, const OutputSettings& output, const Background& background,
                       const UnitNames& units) {
  const std::vector<double> efolds = history_efolds(output, background);
  std::vector<double> times(efolds.size());
  std::ranges::transform(efolds, times.begin(), [&](double n) { return background.row(n).time; });
  const std::size_t count = output.history.size();
  file.write("/mode_functions/history/k", {count, 3}, {"wavevector", units.wavenumber},
             output.history);
  file.write("/mode_functions/history/efolds", {efolds.size()}, {"N = ln a"}, efolds);
  file.write("/mode_functions/history/time", {times.size()},
             {"cosmic time since the start", units.mass_to(-1)}, times);
  file.create_dataset<std::uint8_t>(run_paths::history_status, {count},
                                    {"0 done, 2 failed, 255 not done yet"}, not_done_code);
  const hdf5::Shape shape = {count, efolds.size(), 3, 3};
  file.create_dataset<Complex>(run_paths::history_gamma, shape,
                               {"Gamma as [mode, moment, field, solution]", units.gamma()});
  file.create_dataset<Complex>(run_paths::history_pi, shape,
                               {"Pi as [mode, moment, field, solution]", units.pi()});
}

}  // namespace

void lay_out_run(hdf5::File& file, const RunSettings& settings, const Background& background,
                 const ModePlan& plan, const RunRecord& record,
                 const std::function<void()>& between_blocks) {
  const UnitNames units(settings.background);
  write_run_attributes(file, settings, background, record);
  write_background(file, background, units);
  write_mode_settings(file.create_group("/modes"), settings.modes);
  lay_out_rows(file, plan, units, between_blocks);
  if (settings.output.mode_functions) {
    const hdf5::Shape shape = {static_cast<std::size_t>(plan.row_count()), 3, 3};
    file.create_dataset<Complex>(run_paths::final_gamma, shape,
                                 {"Gamma at the end, as [mode, field, solution]", units.gamma()});
    file.create_dataset<Complex>(run_paths::final_pi, shape,
                                 {"Pi at the end, as [mode, field, solution]", units.pi()});
  }
  if (!settings.output.history.empty()) lay_out_histories(file, settings.output, background, units);
  create_headline(file);
  if (const auto* sphere = std::get_if<SphereModes>(&settings.modes)) {
    create_multipoles(file, *sphere, units.wavenumber);
  }
}

double run_bytes(const RunSettings& settings, const Background& background, const ModePlan& plan) {
  constexpr double metadata = 40e3;
  constexpr double text_of_a_listed_mode = 75;  // in the copy of the run file
  const OutputSettings& output = settings.output;
  double row = sizeof(Vec3) + sizeof(std::int32_t) + 1 + sizeof(double) + sizeof(Mat3);
  if (output.mode_functions) row += sizeof(ModeFunctions);
  if (std::holds_alternative<ListModes>(settings.modes)) row += text_of_a_listed_mode;
  const auto* sphere = std::get_if<SphereModes>(&settings.modes);
  return metadata + row * static_cast<double>(plan.row_count()) +
         static_cast<double>(sizeof(BackgroundRow) * background.history().size()) +
         static_cast<double>(sizeof(ModeFunctions) * output.history.size()) *
             output.history_points +
         (sphere != nullptr ? multipole_bytes(*sphere) : 0);
}

std::vector<double> history_efolds(const OutputSettings& output, const Background& background) {
  std::vector<double> efolds(output.history_points);
  for (int i = 0; i < output.history_points; ++i) {
    efolds[i] = background.efolds() * (i / (output.history_points - 1.0));
  }
  return efolds;
}

}  // namespace kasner
