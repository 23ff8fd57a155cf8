#include "scans/scan.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <cmath>
#include <cstring>
#include <mutex>
#include <utility>

#include "commands/input.hpp"
#include "commands/progress.hpp"
#include "commands/report.hpp"
#include "kasner/driver/console.hpp"
#include "kasner/pipeline/results.hpp"
#include "ranks/job_sharing.hpp"
#include "ranks/stop.hpp"
#include "saving/checkpoints.hpp"
#include "saving/resume.hpp"
#include "scans/scan_ledger.hpp"

namespace kasner {
namespace {

/// Blank unless the point is complete.
PointEntry entry_of_point(const Store& run, std::size_t point, const RowSurvey& survey) {
  if (run.integer("complete") != 1) return {point, {}, {}, survey};
  const auto texts = column_of(
      staged("", split_lines(run.text("warnings"))) + result_warnings(run, survey), &Warning::text);
  return {point, read_point_result(run, survey), fmt::format("{}", fmt::join(texts, "\n")), survey};
}

/// The reason, if the collective `step` finds the point's input bad; any other failure is thrown.
std::optional<std::string> objection_to_point(const std::function<void()>& step) {
  try {
    step();
    return std::nullopt;
  } catch (const SharedFailure& failure) {
    if (failure.status() != ExitStatus::bad_input) throw;
    return failure.what();
  }
}

/// Collective; the entry is the root's. `before_writing` is called on the root if the point is good
/// and not yet complete.
PointEntry run_point(
    const Team& team, const Job& job, std::size_t point,
    const std::function<void(double)>& show_progress,
    const std::function<void()>& before_writing = [] {}) {
  const auto path = point_path(job.output, point);
  const PointResult bad{.status = PointStatus::bad_input};
  RunSettings settings;
  const auto read_settings = [&] { team.each([&] { settings = job.run_file.settings(point); }); };
  if (auto reason = objection_to_point(read_settings)) {
    return {point, bad, *reason};
  }
  PointEntry entry{point, {}, {}};
  SingleRun run(team, job, point, settings, path);
  if (run.start() != Start::nothing_to_do) {
    try {
      if (auto reason = objection_to_point([&] { run.set_up(); })) return {point, bad, *reason};
    } catch (const SharedFailure& failure) {
      if (failure.status() != ExitStatus::stopped) throw;
      stop_flag() = true;
      return entry;
    }
    team.on_root(before_writing);
    Phases unreported;
    run.solve(show_progress, unreported);
  }
  team.on_root([&] {
    const hdf5::File file = open_output(path);
    entry = entry_of_point(file, point, run.survey(file));
  });
  return entry;
}

/// The rows of the first good point. Throws InputError if there is none.
std::int64_t typical_rows(const Job& job) {
  std::string first_reason;
  const StopCheck check_stop;
  for (std::size_t point = 0; point < job.run_file.point_count(); ++point) {
    check_stop();
    try {
      const Control control{job.machine.threads, nullptr, [&](double) { check_stop(); }};
      return Problem::make(job.run_file, point, {job.machine.simd}, control)->plan().row_count();
    } catch (const InputError& error) {
      if (point == 0) first_reason = error.what();
    }
  }
  throw no_good_point(job.run_file, first_reason);
}

/// Whether ranks are busier with a point each than with all on one point after another.
bool a_point_each_is_faster(int ranks, std::size_t points, std::int64_t rows) {
  constexpr double set_up_in_rows = 4000;  // what each rank spends on the background and the file
  const double turns = std::ceil(static_cast<double>(points) / ranks);
  const auto work = static_cast<double>(rows);
  return turns * (set_up_in_rows + work) <
         static_cast<double>(points) * (set_up_in_rows + work / ranks);
}

void run_points_in_turn(const Team& team, const Job& job, ScanLedger* ledger) {
  const std::size_t points = job.run_file.point_count();
  Progress progress;
  for (std::size_t point = 0; point < points && !team.any(stop_flag()); ++point) {
    const auto show = [&](double fraction) {
      progress.update((static_cast<double>(point) + fraction) / static_cast<double>(points));
    };
    const PointEntry entry = run_point(team, job, point, show);
    team.on_root([&] {
      ledger->record(entry);
      show(1);
      if (ledger->write_is_due()) ledger->write();
    });
  }
}

/// Entries on their way to the root, as bytes.
class EntryPost {
 public:
  void add(const PointEntry& entry) {
    const Header header{entry.point, entry.result, entry.message.size()};
    const std::scoped_lock lock(mutex_);
    bytes_.append(sizeof(Header), 0);
    std::memcpy(&bytes_[bytes_.size() - sizeof(Header)], &header, sizeof(Header));
    bytes_ += entry.message;
    ++count_;
  }

  [[nodiscard]] Tally tally() const {
    const std::scoped_lock lock(mutex_);
    return {.finished = count_, .calls_to_take = bytes_.empty() ? 0 : 1};
  }

  /// Collective.
  void deliver(const Team& team, ScanLedger* ledger) {
    std::unique_lock lock(mutex_);
    const std::string own = std::exchange(bytes_, {});
    lock.unlock();
    team.collect<char>(own, [&](std::span<const char> bytes) {
      while (!bytes.empty()) {
        Header header{};
        std::memcpy(&header, bytes.data(), sizeof(Header));
        const auto message = bytes.subspan(sizeof(Header), header.message_size);
        ledger->record({header.point, header.result, {message.begin(), message.end()}});
        bytes = bytes.subspan(sizeof(Header) + message.size());
      }
    });
  }

 private:
  struct Header {
    std::size_t point;
    PointResult result;
    std::size_t message_size;
  };

  mutable std::mutex mutex_;
  std::string bytes_;
  std::int64_t count_ = 0;
};

void run_a_point_each(const Team& team, const Job& job, ScanLedger* ledger) {
  const auto points = static_cast<std::int64_t>(job.run_file.point_count());
  EntryPost post;
  // One thread runs the points, each with threads of its own. It alone may use HDF5 meanwhile.
  WorkerPool pool(1, stop_flag(), [&](std::int64_t point) {
    post.add(run_point(Team(), job, point, [](double) {}));
  });
  JobSharing sharing(team, pool, points);
  Progress progress;
  while (const auto total = sharing.next_round([&] { return post.tally(); })) {
    if (total->calls_to_take > 0) post.deliver(team, ledger);
    if (!team.is_root()) continue;
    progress.update(static_cast<double>(total->finished) / static_cast<double>(points));
    if (ledger->write_is_due()) pool.add_step([&](int) { ledger->write(); });
  }
  post.deliver(team, ledger);
}

ExitStatus status_of_scan(const ScanIndex& index) {
  if (index.count(PointStatus::not_done) > 0) return ExitStatus::stopped;
  const bool all_good = index.count(PointStatus::done) == std::ssize(index.results);
  return all_good ? ExitStatus::done : ExitStatus::partly_failed;
}

ExitStatus run_whole_scan(const Team& team, const Job& job, const Stopwatch& age) {
  constexpr std::size_t rows_in_summary = 30;
  const std::size_t points = job.run_file.point_count();
  std::unique_ptr<ScanLedger> ledger;
  bool a_point_each = false;
  team.on_root([&] {
    a_point_each =
        a_point_each_is_faster(team.size(), points, typical_rows(job)) && team.size() > 1;
    ledger = std::make_unique<ScanLedger>(job);
  });
  team.share(a_point_each);
  // A rank would leave its points on a disk of its own node, which the end of the job may wipe.
  const bool folders_differ = a_point_each && !all_ranks_see(team, job.output);
  if (folders_differ) a_point_each = false;
  team.on_root([&] {
    if (folders_differ) {
      print_warning(fmt::format(
          "not every rank sees the folder of {}, so the points run one after another, with rank 0 "
          "writing: a shared folder would be faster",
          job.output.string()));
    }
    print_line(fmt::format("scanning {}: {} on {}{}", job.output.string(),
                           counted(static_cast<long long>(points), "point"),
                           describe_ranks(team.size(), job.machine.threads),
                           a_point_each ? ", a point a rank" : ""));
  });
  (a_point_each ? run_a_point_each : run_points_in_turn)(team, job, ledger.get());

  ExitStatus status = ExitStatus::done;
  team.on_root([&] {
    ledger->write();
    const ScanIndex index = ledger->index();
    print_scan_summary(index, rows_in_summary);
    status = status_of_scan(index);
    print_line(closing_line(job.output, status != ExitStatus::stopped, age));
  });
  return status;
}

ExitStatus run_one_point(const Team& team, const Job& job, std::size_t point,
                         const Stopwatch& age) {
  const auto path = point_path(job.output, point);
  Progress progress;
  const auto announce = [&] {
    enter_in_index(job, {point, {}, {}});
    print_line(fmt::format("solving {}: {} on {}", path.string(), point_name(job.run_file, point),
                           describe_ranks(team.size(), job.machine.threads)));
  };
  const PointEntry entry = run_point(
      team, job, point, [&](double fraction) { progress.update(fraction); }, announce);
  ExitStatus status = ExitStatus::done;
  team.on_root([&] {
    if (entry.result.status == PointStatus::bad_input) {
      enter_in_index(job, entry);
      throw InputError(fmt::format("{}: {}", point_name(job.run_file, point), entry.message));
    }
    if (entry.result.status != PointStatus::not_done) enter_in_index(job, entry);
    if (stop_flag() && !is_present(path)) throw Failure(ExitStatus::stopped, stop_notice());
    const hdf5::File file = open_output(path);
    for (const std::string& warning : split_lines(file.text("warnings"))) {
      if (std::ranges::count(job.run_file.warnings(), warning) == 0) print_warning(warning);
    }
    status = print_run_summary(file, entry.survey);
    print_line(closing_line(path, status != ExitStatus::stopped, age));
  });
  return status;
}

}  // namespace

ExitStatus run_scan(const Team& team, const Job& job, const Stopwatch& age) {
  if (job.options.point) return run_one_point(team, job, *job.options.point, age);
  return run_whole_scan(team, job, age);
}

}  // namespace kasner
