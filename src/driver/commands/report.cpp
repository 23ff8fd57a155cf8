#include "commands/report.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <array>
#include <cmath>
#include <string_view>

#include "kasner/config/run_file.hpp"
#include "kasner/driver/commands.hpp"
#include "kasner/driver/console.hpp"
#include "kasner/io/files.hpp"
#include "kasner/pipeline/results.hpp"
#include "ranks/stop.hpp"

namespace kasner {
namespace {

std::string_view status_name(PointStatus status) {
  if (status == PointStatus::done) return "done";
  if (status == PointStatus::modes_failed) return "modes failed";
  return status == PointStatus::bad_input ? "bad input" : "not done";
}

void print_table(const std::vector<std::vector<std::string>>& rows) {
  std::vector<std::size_t> widths(rows.front().size());
  for (const auto& row : rows) {
    for (std::size_t i = 0; i < row.size(); ++i) widths[i] = std::max(widths[i], row[i].size());
  }
  for (const auto& row : rows) {
    std::string line;
    for (std::size_t i = 0; i < row.size(); ++i) line += fmt::format("  {:>{}}", row[i], widths[i]);
    print_line(line);
  }
}

std::vector<std::string> table_row(const ScanIndex& index, std::size_t point,
                                   const std::vector<std::size_t>& quantities) {
  const auto number = [](double value) {
    return std::isnan(value) ? "-" : fmt::format("{:.4g}", value);
  };
  const PointResult& result = index.results[point];
  std::vector<std::string> row = {std::to_string(point)};
  for (std::size_t key = 0; key < index.keys.size(); ++key) {
    row.push_back(fmt::format("{}", index.values[point * index.keys.size() + key]));
  }
  row.push_back(fmt::format("{}{}", status_name(result.status), result.caveats != 0 ? "*" : ""));
  row.push_back(number(result.efolds));
  // The table has no room for errors, so it shows no number that is all error.
  const auto value_of = [&](const Estimate& estimate) {
    return std::abs(estimate.value) <= estimate.error ? "~0" : number(estimate.value);
  };
  for (const std::size_t quantity : quantities)
    row.push_back(value_of(result.headline.at(quantity)));
  const std::int64_t axis = result.quadrupole_axis;
  row.emplace_back(1, axis >= 0 && axis < 3 ? "xyz"[axis] : '-');
  row.insert(row.end(), {value_of(result.largest_quadrupole), number(result.largest_quadrupole_k)});
  return row;
}

void print_provenance(const std::filesystem::path& path, const hdf5::File& file) {
  const bool complete = !file.find("complete") || file.integer("complete") == 1;
  print_line(
      fmt::format("{}: {}, format {}, {}, {}", path.string(), file.text("content"),
                  file.integer("format_version"),
                  format_bytes(static_cast<double>(std::filesystem::file_size(path))),
                  complete ? "complete" : "incomplete (finish it with `kasner run --resume`)"));
  print_line(fmt::format("made by: kasner {} ({}), {}, SUNDIALS {}, HDF5 {}",
                         file.text("kasner_version"), file.text("commit"), file.text("compiler"),
                         file.text("sundials_version"), file.text("hdf5_version")));
}

void describe_run(const hdf5::File& file) {
  print_line(fmt::format("last job: {}, {}",
                         describe_ranks(file.integer("ranks"), file.integer("threads")),
                         file.text("simd")));
  const RunSettings settings =
      RunFile::parse(file.text("run_file"), "the stored run file").settings();
  print_line("model: " + describe_model(settings));
  std::vector<std::string> stored = {"background", "spectra"};
  if (file.contains(run_paths::averaged)) stored.emplace_back("averaged spectra");
  if (file.contains(run_paths::final_gamma)) stored.emplace_back("final mode functions");
  if (file.contains(run_paths::history_gamma)) stored.emplace_back("mode histories");
  if (file.contains(run_paths::coefficients)) stored.emplace_back("multipoles");
  print_line(fmt::format("holds: {}", fmt::join(stored, ", ")));
  print_run_summary(file, survey_statuses(file));
  for (const std::string& warning : split_lines(file.text("warnings"))) print_warning(warning);
}

void describe_cmb(const hdf5::File& file) {
  print_line("transfer functions: " + file.text("transfer"));
  print_line(file.text("summary"));
  for (const std::string& warning : split_lines(file.text("warnings"))) print_warning(warning);
}

void describe_scan(const std::filesystem::path& path, const hdf5::File& file) {
  const ScanIndex index = read_scan_index(file);
  print_scan_summary(index, index.results.size());
  std::vector<std::string> missing;
  for (std::size_t point = 0; point < index.results.size(); ++point) {
    const PointStatus status = index.results[point].status;
    if (status == PointStatus::bad_input) {
      print_line(fmt::format("point {}: {}", point, index.messages[point]));
    } else if (status != PointStatus::not_done &&
               !is_present(path.parent_path() / index.files[point])) {
      missing.push_back(index.files[point]);
    }
  }
  if (missing.empty()) return;
  print_warning(fmt::format(
      "the folder lacks {} of the scan, from {} on; `kasner run --resume` makes them again",
      counted(std::ssize(missing), "file"), missing.front()));
}

}  // namespace

ExitStatus print_run_summary(const Store& run, const RowSurvey& survey) {
  for (const std::string& line : summary(run, survey)) print_line(line);
  for (const Warning& warning : result_warnings(run, survey)) print_warning(warning.text);
  if (run.integer("complete") != 1) return ExitStatus::stopped;
  return survey.has_failures() ? ExitStatus::partly_failed : ExitStatus::done;
}

void print_scan_summary(const ScanIndex& index, std::size_t most_rows) {
  std::string tally =
      fmt::format("points: {} of {} done",
                  index.count(PointStatus::done) + index.count(PointStatus::modes_failed),
                  index.results.size());
  for (const PointStatus status : {PointStatus::modes_failed, PointStatus::bad_input}) {
    const std::int64_t count = index.count(status);
    if (count > 0) tally += fmt::format(", {}: {}", status_name(status), count);
  }
  print_line(tally);

  constexpr std::array<std::string_view, 4> shown = {"A_s", "n_s", "r", "quadrupole"};
  std::vector<std::string> heading = {"point"};
  heading.insert(heading.end(), index.keys.begin(), index.keys.end());
  heading.insert(heading.end(), {"status", "e-folds"});
  std::vector<std::size_t> quantities;
  for (std::size_t i = 0; i < headline_quantities.size(); ++i) {
    if (std::ranges::count(shown, headline_quantities.at(i).name) == 0) continue;
    quantities.push_back(i);
    heading.emplace_back(headline_quantities.at(i).name);
  }
  heading.insert(heading.end(), {"axis", "largest g", "at k"});
  std::vector<std::vector<std::string>> rows = {heading};
  for (std::size_t point = 0; point < std::min(most_rows, index.results.size()); ++point) {
    rows.push_back(table_row(index, point, quantities));
  }
  const auto lacks_largest = [](const PointResult& one) {
    return std::isnan(one.largest_quadrupole_k);
  };
  if (std::ranges::all_of(index.results, lacks_largest)) {
    for (auto& row : rows) row.resize(row.size() - 2);
  }
  print_table(rows);
  if (std::ranges::any_of(index.results, &PointResult::caveats)) {
    print_line("  * these results need care: `kasner info` on the point's file says why");
  }
  if (index.results.size() > most_rows) print_line("  `kasner info` lists the other points");
}

std::string describe_ranks(std::int64_t ranks, std::int64_t threads) {
  return counted(ranks, "rank") + " of " + counted(threads, "thread");
}

std::string closing_line(const std::filesystem::path& output, bool complete, const Stopwatch& age) {
  return fmt::format("{} is {} after {}{}", output.string(), complete ? "complete" : "incomplete",
                     format_duration(age.seconds()), complete ? "" : ", " + stop_notice());
}

ExitStatus describe_output(const std::filesystem::path& path) {
  const hdf5::File file = open_output(path);
  if (file.text("content") == "transfer") {
    print_line(fmt::format("{}: a transfer table from {}", path.string(), file.text("origin")));
    return ExitStatus::done;
  }
  print_provenance(path, file);
  if (file.text("content") == "run") describe_run(file);
  if (file.text("content") == "scan") describe_scan(path, file);
  if (file.text("content") == "cmb") describe_cmb(file);
  return ExitStatus::done;
}

}  // namespace kasner
