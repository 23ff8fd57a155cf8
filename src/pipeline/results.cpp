#include "kasner/pipeline/results.hpp"

#include <fmt/format.h>

#include <cmath>

#include "kasner/support/errors.hpp"

namespace kasner {
namespace {

std::string headline_path(const HeadlineQuantity& quantity) {
  return std::string("/headline/") + quantity.name;
}

void write_headline(Store& store, const Headline& headline) {
  for (const HeadlineQuantity& quantity : headline_quantities) {
    const Estimate& estimate = headline.*quantity.member;
    store.write_rows(headline_path(quantity), 0, std::array{estimate.value, estimate.error});
  }
  store.set("/headline/at_pivot", headline.at_pivot ? 1 : 0);
  store.set("/headline/quadrupole_axis", headline.quadrupole_axis);
  store.set("/headline/caveats", headline.caveats);
  store.set("/headline/k", headline.k);  // last, since it marks the rest as written
}

std::vector<Warning> mode_warnings(const RowSurvey& survey) {
  std::vector<Warning> warnings;
  if (survey.has_failures()) {
    warnings.push_back(
        {"failed_modes",
         fmt::format("{}{} could not be solved: the status is 2 and the results are NaN. Rounding "
                     "is the usual cause, so try a larger solver.tolerance",
                     counted(survey.failed, "mode"),
                     survey.failed_histories > 0
                         ? " and " + counted(survey.failed_histories, "history", "histories")
                         : ""),
         {{"modes", survey.failed}, {"histories", survey.failed_histories}}});
  }
  return warnings;
}

Warnings find_result_warnings(const Store& store, const RowSurvey& survey, bool complete) {
  return staged("modes", mode_warnings(survey)) +
         (complete ? staged("multipoles", multipole_warnings(store)) : Warnings{});
}

bool concerns_results(const StagedWarning& warning) {
  return warning.stage == "modes" || warning.stage == "multipoles";
}

}  // namespace

void create_headline(Store& store) {
  for (const HeadlineQuantity& quantity : headline_quantities) {
    store.create(headline_path(quantity), Scalar::real, {2},
                 {std::string("value and error of ") + quantity.description});
  }
  write_headline(store, Headline{});
}

std::optional<Headline> read_headline(const Store& store) {
  Headline headline;
  headline.k = store.real("/headline/k");
  if (std::isnan(headline.k)) return std::nullopt;
  const std::int64_t axis = store.integer("/headline/quadrupole_axis");
  if (axis < -1 || axis > 2) throw IoError("the file is damaged: /headline names no axis");
  headline.quadrupole_axis = static_cast<int>(axis);
  headline.at_pivot = store.integer("/headline/at_pivot") != 0;
  headline.caveats = static_cast<std::uint8_t>(store.integer("/headline/caveats"));
  for (const HeadlineQuantity& quantity : headline_quantities) {
    const auto pair = store.read_rows<double>(headline_path(quantity), 0, 2);
    headline.*quantity.member = {pair[0], pair[1]};
  }
  return headline;
}

void write_conclusions(Store& store, const Headline& headline, const RowSurvey& survey) {
  write_headline(store, headline);
  Warnings earlier = read_warnings(store);
  std::erase_if(earlier, concerns_results);
  write_warnings(store, earlier + find_result_warnings(store, survey, true));
}

Warnings result_warnings(const Store& store, const RowSurvey& survey) {
  const bool complete = store.integer("complete") == 1;
  if (!complete || !store.contains("/warnings")) {
    return find_result_warnings(store, survey, complete);
  }
  Warnings stored = read_warnings(store);
  std::erase_if(stored, std::not_fn(concerns_results));
  return stored;
}

std::vector<std::string> summary(const Store& store, const RowSurvey& survey) {
  double residual = 0;
  for (const double one : store.read<double>("/background/constraint_residual")) {
    residual = std::max(residual, std::abs(one));
  }
  std::vector<std::string> lines = {
      fmt::format("background: {:.4f} e-folds, constraint residual at most {:.1e}",
                  final_value<double>(store, "efolds"), residual),
      fmt::format("modes: {} of {} done ({}, {} vacuum, tolerance {:g})", survey.done,
                  store.rows(run_paths::status), store.text("/modes/kind"), store.text("vacuum"),
                  store.real("tolerance"))};
  if (store.contains(run_paths::history_status)) {
    lines.push_back(fmt::format("histories: {} of {} done", survey.histories_done,
                                store.rows(run_paths::history_status)));
  }
  if (survey.ambiguous > 0) {
    lines.push_back(fmt::format("ambiguous vacuum: {}, at and below |k| = {:.4g}{}",
                                counted(survey.ambiguous, "mode"), survey.largest_ambiguous_k,
                                store.find("pivot_k") ? " /Mpc" : ""));
  } else if (store.text("vacuum") == "adiabatic") {
    lines.emplace_back("ambiguous vacuum: 0 modes");
  }
  if (store.integer("complete") != 1) return lines;
  if (const auto headline = read_headline(store)) {
    std::ranges::move(describe(*headline), std::back_inserter(lines));
  }
  std::ranges::move(multipole_summary(store), std::back_inserter(lines));
  return lines;
}

double final_horizon(const Store& store) {
  return std::exp(final_value<double>(store, "efolds")) * final_value<double>(store, "hubble") /
         store.real("wavenumber_scale");
}

std::string counted(long long count, std::string_view noun, std::string_view plural) {
  if (count != 1 && !plural.empty()) return fmt::format("{} {}", count, plural);
  return fmt::format("{} {}{}", count, noun, count == 1 ? "" : "s");
}

}  // namespace kasner
