#include "scans/scan_ledger.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <utility>

#include "commands/input.hpp"
#include "commands/report.hpp"
#include "kasner/driver/console.hpp"
#include "kasner/io/files.hpp"
#include "kasner/pipeline/provenance.hpp"
#include "kasner/pipeline/results.hpp"
#include "saving/resume.hpp"

namespace kasner {
namespace {

ScanIndex blank_index(const Job& job) {
  const RunFile& run_file = job.run_file;
  ScanIndex index;
  index.run_file = run_file.text();
  for (const auto& [key, value] : run_file.scanned(0)) index.keys.push_back(key);
  for (std::size_t point = 0; point < run_file.point_count(); ++point) {
    for (const auto& [key, value] : run_file.scanned(point)) index.values.push_back(value);
    index.files.push_back(point_path(job.output, point).filename());
  }
  index.messages.resize(run_file.point_count());
  index.results.resize(run_file.point_count());
  return index;
}

std::optional<RunSettings> settings_if_good(const RunFile& run_file, std::size_t point) {
  try {
    return run_file.settings(point);
  } catch (const InputError&) {
    return std::nullopt;
  }
}

/// The existing index. Throws InputError if it is not of the job's scan.
ScanIndex read_own_index(const Job& job) {
  const hdf5::File file = open_output(job.output);
  if (const std::string content = file.text("content"); content != "scan") {
    refuse_to_resume(job.output, fmt::format("it holds a {} and not a scan", content));
  }
  ScanIndex stored = read_scan_index(file);
  const ScanIndex wanted = blank_index(job);
  const auto stored_file =
      RunFile::parse(stored.run_file, "the run file in " + job.output.string());
  if (stored.keys != wanted.keys || stored.values != wanted.values) {
    refuse_to_resume(
        job.output,
        fmt::format("its [scan] has {} over {}, but now there are {} over {}",
                    counted(std::ssize(stored.files), "point"), fmt::join(stored.keys, ", "),
                    stored.files.size() == wanted.files.size()
                        ? "other points"
                        : std::to_string(wanted.files.size()),
                    fmt::join(wanted.keys, ", ")));
  }
  // The points differ only in the scanned values, so one stands for all.
  for (std::size_t point = 0; point < stored.files.size(); ++point) {
    const auto before = settings_if_good(stored_file, point);
    const auto now = settings_if_good(job.run_file, point);
    if (!before || !now) continue;
    check_same_settings(job.output, *before, *now);
    break;
  }
  if (!job.options.point && file.text("kasner_version") != program_version() &&
      stored.count(PointStatus::not_done) > 0) {
    print_warning(
        fmt::format("{} was begun by kasner {}, and the points that have files keep its defaults, "
                    "such as where "
                    "a run ends if inflation pauses; --overwrite makes all points alike",
                    job.output.string(), file.text("kasner_version")));
  }
  stored.files = wanted.files;
  return stored;
}

/// What an index that is about to be replaced says of its points. Empty if the file is no index.
std::vector<PointResult> old_results(const std::filesystem::path& path) {
  try {
    const hdf5::File file = open_output(path);
    if (file.text("content") == "scan") return read_scan_index(file).results;
  } catch (const InputError&) {
    return {};
  } catch (const IoError&) {
    return {};
  }
  return {};
}

/// A new index would drop the other finished points, and fit neither them nor a resume.
void check_sole_point(const Job& job, std::size_t point) {
  std::vector<PointResult> others = old_results(job.output);
  if (point < others.size()) others[point] = {};
  const auto finished = std::ranges::count_if(others, [](const PointResult& result) {
    return result.status == PointStatus::done || result.status == PointStatus::modes_failed;
  });
  if (finished == 0) return;
  throw InputError(fmt::format(
      "{} lists {} with other settings: give another name with -o, or replace the whole scan "
      "by leaving out --point",
      job.output.string(), counted(finished, "other point")));
}

/// Whether that changed anything. A point's results change only by way of the status not_done.
bool apply_entry(ScanIndex& index, const PointEntry& entry) {
  const bool changed = index.results.at(entry.point).status != entry.result.status ||
                       index.messages.at(entry.point) != entry.message;
  index.results.at(entry.point) = entry.result;
  index.messages.at(entry.point) = entry.message;
  return changed;
}

}  // namespace

std::filesystem::path point_path(const std::filesystem::path& index, std::size_t point) {
  const std::filesystem::path extension = index.extension();
  const bool is_hdf5 = extension == ".h5" || extension == ".hdf5";
  const std::string stem = is_hdf5 ? index.stem() : index.filename();
  return index.parent_path() /
         fmt::format("{}-{:04}{}", stem, point, is_hdf5 ? extension.string() : ".h5");
}

ScanLedger::ScanLedger(const Job& job) : job_(job), guard_(job.output, time_for_a_job_to_die) {
  for (const std::string& shown_at_start : job.run_file.warnings()) warned_.insert(shown_at_start);
  const std::size_t points = job.run_file.point_count();
  check_may_write(job.output, job.options);
  changed_ = !job.options.resume || !is_present(job.output);
  index_ = changed_ ? blank_index(job) : read_own_index(job);
  std::vector<std::filesystem::path> existing;
  for (std::size_t point = 0; point < points; ++point) {
    const auto path = point_path(job.output, point);
    check_may_write(path, job.options);
    if (is_present(path)) {
      existing.push_back(path);
    } else if (index_.results[point].status != PointStatus::bad_input) {
      changed_ |= apply_entry(index_, {point, {}, {}});
    }
  }
  const std::size_t old_points = job.options.overwrite ? old_results(job.output).size() : 0;
  for (std::size_t point = points; point < old_points; ++point) {
    existing.push_back(point_path(job.output, point));
  }
  write();
  if (!job.options.overwrite) return;
  // Old points must not pass for new ones, nor be in the way of a resume.
  for (const auto& path : existing) {
    const OutputGuard guard(path, time_for_a_job_to_die);
    std::filesystem::remove(path);
  }
}

void ScanLedger::record(const PointEntry& entry) {
  const std::scoped_lock lock(mutex_);
  changed_ |= apply_entry(index_, entry);
  const std::string name = point_name(job_.run_file, entry.point);
  if (entry.result.status == PointStatus::bad_input) {
    print_warning(fmt::format("{} is left out: {}", name, entry.message));
    return;
  }
  for (const std::string& warning : split_lines(entry.message)) {
    if (!warned_.insert(warning).second) continue;
    // Many warnings come at every point, with other numbers.
    constexpr int most_alike = 3;
    std::string words = warning;
    std::erase_if(words, [](char c) { return c == 'e' || c < 'A'; });
    if (const int alike = ++warnings_alike_[words]; alike <= most_alike) {
      print_warning(
          fmt::format("{}: {}{}", name, warning,
                      alike == most_alike ? " (any more like this are in the index)" : ""));
    }
  }
}

bool ScanLedger::write_is_due() {
  constexpr double interval = 5;
  const std::scoped_lock lock(mutex_);
  if (since_write_.seconds() < interval) return false;
  since_write_ = {};
  return true;
}

void ScanLedger::write() {
  std::unique_lock lock(mutex_);
  if (!std::exchange(changed_, false)) return;
  const ScanIndex copy = index_;
  lock.unlock();
  guard_.verify();
  write_scan_index(job_.output, copy);
}

ScanIndex ScanLedger::index() const {
  const std::scoped_lock lock(mutex_);
  return index_;
}

void enter_in_index(const Job& job, const PointEntry& entry) {
  constexpr std::chrono::seconds longest_turn{60};
  check_replaceable(job.output, true);
  const OutputGuard guard(job.output, longest_turn);
  std::optional<ScanIndex> index;
  try {
    if (is_present(job.output)) index = read_own_index(job);
  } catch (const InputError&) {
    if (!job.options.overwrite) throw;
    if (entry.result.status == PointStatus::bad_input) return;
    check_sole_point(job, entry.point);
  }
  if (index && !apply_entry(*index, entry)) return;
  if (!index) apply_entry(index.emplace(blank_index(job)), entry);
  guard.verify();
  write_scan_index(job.output, *index);
}

}  // namespace kasner
