// What follows from a run's rows: multipoles, headline results, warnings and the summary. Writing
// changes values in place and nothing else, so it may be interrupted and repeated.
#pragma once

#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "kasner/observables/headline.hpp"
#include "kasner/observables/multipoles.hpp"
#include "kasner/pipeline/control.hpp"
#include "kasner/pipeline/rows.hpp"
#include "kasner/pipeline/warnings.hpp"

namespace kasner {

/// The size of /multipoles.
double multipole_bytes(const SphereModes& modes);
/// With no results yet. `wavenumber_unit` labels its k.
void create_multipoles(Store& store, const SphereModes& modes, const std::string& wavenumber_unit);
/// Expands the spectra of one share of the shells, a few at a time.
void write_multipoles(Store& store, const SphereModes& modes, Share share, const Control& control);
/// By ascending k. Throws InputError if the run is not a sphere.
std::vector<MultipoleShell> read_multipoles(const Store& store);
/// For a complete run. Empty unless it is a sphere.
std::vector<std::string> multipole_summary(const Store& store);
std::vector<std::string> multipole_warnings(const Store& store);

/// With no results yet.
void create_headline(Store& store);
/// None until it has been written.
std::optional<Headline> read_headline(const Store& store);

/// Adds the headline and the warnings, once all rows and multipoles are in.
void write_conclusions(Store& store, const Headline& headline, const RowSurvey& survey);
/// Those that rows and multipoles give: as stored, or else worked out from what is there.
Warnings result_warnings(const Store& store, const RowSurvey& survey);

/// How far the run got and, if it is complete, its results, in words and without the warnings.
std::vector<std::string> summary(const Store& store, const RowSurvey& survey);
inline std::vector<std::string> summary(const Store& store) {
  return summary(store, survey_statuses(store));
}

/// The last row of an array of /background.
template <class Row>
Row final_value(const Store& store, const std::string& name) {
  const std::string path = "/background/" + name;
  return store.read_rows<Row>(path, store.rows(path) - 1, 1).at(0);
}
/// a H at the end, in the run's unit of k.
double final_horizon(const Store& store);

/// Such as "1 mode" or "2 modes".
std::string counted(long long count, std::string_view noun, std::string_view plural = {});

}  // namespace kasner
