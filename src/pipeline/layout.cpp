#include "kasner/pipeline/layout.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <limits>
#include <numeric>
#include <span>
#include <variant>

#include "kasner/pipeline/provenance.hpp"
#include "kasner/pipeline/results.hpp"

namespace kasner {
namespace {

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

void write_history(Store& store, const Background& background, const UnitNames& units) {
  const std::vector<BackgroundRow> rows = background.history();
  const auto write = [&](const std::string& name, auto member, const Label& label) {
    Shape shape = {rows.size()};
    if (sizeof(rows[0].*member) == sizeof(Vec3)) shape.push_back(3);
    store.write("/background/" + name, shape, label, column_of(rows, member));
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

void write_mode_settings(Store& store, const ModeSettings& modes) {
  if (const auto* lattice = std::get_if<LatticeModes>(&modes)) {
    store.set("/modes/kind", "lattice");
    store.set("/modes/n_max", lattice->n_max);
    store.set("/modes/k_min", lattice->k_min);
  } else if (const auto* sphere = std::get_if<SphereModes>(&modes)) {
    store.set("/modes/kind", "sphere");
    store.set("/modes/k_min", sphere->k_min);
    store.set("/modes/k_max", sphere->k_max);
    store.set("/modes/k_count", sphere->k_count);
    store.set("/modes/l_max", sphere->l_max);
  } else {
    store.set("/modes/kind", "list");
  }
}

void lay_out_rows(Store& store, const Problem& problem, const UnitNames& units) {
  const auto count = static_cast<std::size_t>(problem.plan().row_count());
  store.create(run_paths::k, Scalar::real, {count, 3}, {"wavevector", units.wavenumber});
  store.create(run_paths::multiplicity, Scalar::int32, {count},
               {"mirror images that the row stands for, itself included"});
  store.create(run_paths::status, Scalar::uint8, {count},
               {"0 good, 1 vacuum ambiguous beyond the tolerance, 2 failed, 255 not done yet"});
  store.create(run_paths::vacuum_ambiguity, Scalar::real, {count},
               {"relative change in the spectrum between equally good adiabatic states"});
  store.create(
      run_paths::power, Scalar::real, {count, 3, 3},
      {"P_mu_nu for (R, h+, hx); NaN where failed or not done, and for R if phi_dot ends at 0"});
  if (!problem.settings().output.mode_functions) return;
  store.create(run_paths::final_gamma, Scalar::complex, {count, 3, 3},
               {"Gamma at the end, as [mode, field, solution]", units.gamma()});
  store.create(run_paths::final_pi, Scalar::complex, {count, 3, 3},
               {"Pi at the end, as [mode, field, solution]", units.pi()});
}

void lay_out_histories(Store& store, const OutputSettings& output, const Background& background,
                       const UnitNames& units) {
  const std::vector<double> efolds = history_efolds(output, background);
  std::vector<double> times(efolds.size());
  std::ranges::transform(efolds, times.begin(), [&](double n) { return background.row(n).time; });
  const std::size_t count = output.history.size();
  store.write("/mode_functions/history/k", {count, 3}, {"wavevector", units.wavenumber},
              output.history);
  store.write("/mode_functions/history/efolds", {efolds.size()}, {"N = ln a"}, efolds);
  store.write("/mode_functions/history/time", {times.size()},
              {"cosmic time since the start", units.mass_to(-1)}, times);
  store.write(run_paths::history_status, {count}, {"0 done, 2 failed, 255 not done yet"},
              std::vector(count, code_of(ModeStatus::not_done)));
  const Shape shape = {count, efolds.size(), 3, 3};
  store.create(run_paths::history_gamma, Scalar::complex, shape,
               {"Gamma as [mode, moment, field, solution]", units.gamma()});
  store.create(run_paths::history_pi, Scalar::complex, shape,
               {"Pi as [mode, moment, field, solution]", units.pi()});
}

}  // namespace

void write_background(Store& store, const RunSettings& settings, const Background& background) {
  store.set("run_file", to_toml(settings));
  store.set("units", settings.background.units == Units::planck ? "planck" : "reduced_planck");
  store.set("kappa", background.kappa());
  store.set("wavenumber_scale", background.wavenumber_scale());
  if (settings.background.pivot) store.set("pivot_k", settings.background.pivot->k);
  write_history(store, background, UnitNames(settings.background));
}

void lay_out_run(Store& store, const Problem& problem, const JobRecord& job) {
  const RunSettings& settings = problem.settings();
  const UnitNames units(settings.background);
  write_provenance(store, "run");
  store.set("complete", 0);
  store.set("ranks", job.ranks);
  store.set("threads", job.threads);
  store.set("mpi_version", job.mpi_version);
  store.set("simd", std::string(to_string(problem.evolution().simd())));
  store.set("vacuum",
            settings.evolution.vacuum == Vacuum::adiabatic ? "adiabatic" : "instantaneous");
  store.set("tolerance", settings.evolution.tolerance);
  create_warnings(store, problem.warnings());
  write_background(store, settings, problem.background());
  write_mode_settings(store, settings.modes);
  lay_out_rows(store, problem, units);
  if (!settings.output.history.empty()) {
    lay_out_histories(store, settings.output, problem.background(), units);
  }
  create_headline(store);
  if (const auto* sphere = std::get_if<SphereModes>(&settings.modes)) {
    create_multipoles(store, *sphere, units.wavenumber);
  }
}

void write_blank_rows(Store& store, const Problem& problem, Share share,
                      const std::function<void()>& between_blocks) {
  const auto blank = [&](const std::string& path) {
    if (!store.contains(path)) return;
    const Shape shape = store.shape(path);
    const std::int64_t width = std::reduce(shape.begin() + 1, shape.end(), 1L, std::multiplies<>());
    const RowRange rows = share.of(static_cast<std::int64_t>(shape[0]));
    const std::int64_t block = std::min(rows.end - rows.first, 1 + 8 * rows_per_block / width);
    const std::vector nans(block * width, std::numeric_limits<double>::quiet_NaN());
    for_each_block(rows, block, [&](std::int64_t first, std::int64_t count) {
      between_blocks();
      store.write_rows(path, first, std::span(nans).first(count * width));
    });
  };
  const ModePlan& plan = problem.plan();
  for_each_block(share.of(plan.row_count()), rows_per_block, [&](auto first, auto count) {
    between_blocks();
    const auto rows = plan.rows(first, count);
    store.write_rows(run_paths::k, first, column_of(rows, &ModeRow::k));
    store.write_rows(run_paths::multiplicity, first, column_of(rows, &ModeRow::multiplicity));
    store.write_rows(run_paths::status, first, std::vector(count, code_of(ModeStatus::not_done)));
  });
  for (const char* path : {run_paths::vacuum_ambiguity, run_paths::power, run_paths::coefficients,
                           run_paths::truncation_error}) {
    blank(path);
  }
}

double run_bytes(const Problem& problem) {
  const RunSettings& settings = problem.settings();
  constexpr double metadata = 56e3;
  constexpr double text_of_a_listed_mode = 75;  // in the copy of the run file
  const OutputSettings& output = settings.output;
  double row = sizeof(Vec3) + sizeof(std::int32_t) + 1 + sizeof(double) + sizeof(Mat3);
  if (output.mode_functions) row += sizeof(ModeFunctions);
  if (std::holds_alternative<ListModes>(settings.modes)) row += text_of_a_listed_mode;
  const auto* sphere = std::get_if<SphereModes>(&settings.modes);
  return metadata + row * static_cast<double>(problem.plan().row_count()) +
         static_cast<double>(sizeof(BackgroundRow) * problem.background().history().size()) +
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
