#include <fmt/format.h>

#include <optional>
#ifdef __GLIBC__
#include <malloc.h>
#endif

#include "commands/input.hpp"
#include "commands/progress.hpp"
#include "commands/report.hpp"
#include "kasner/driver/commands.hpp"
#include "kasner/driver/console.hpp"
#include "kasner/io/files.hpp"
#include "kasner/pipeline/results.hpp"
#include "ranks/stop.hpp"
#include "saving/resume.hpp"
#include "saving/single_run.hpp"
#include "scans/scan.hpp"

namespace kasner {
namespace {

/// Blocks of rows come and go all the time. By default glibc would hand their pages back to the
/// system, and fault them in again.
void keep_freed_memory() {
#ifdef __GLIBC__
  mallopt(M_MMAP_THRESHOLD, 8 << 20);
  mallopt(M_TRIM_THRESHOLD, 16 << 20);
  mallopt(M_TOP_PAD, 1 << 20);
#endif
}

/// Every rank reads the files, so that its messages have their line numbers.
Job read_job(const Team& team, const RunOptions& options) {
  std::optional<Job> job;
  team.each([&] { job = {options, read_run_file(options), output_path(options), {}}; });
  if (options.timings && job.value().run_file.is_scan()) {
    throw SharedFailure(ExitStatus::bad_input, "--timings is for a single run: leave out [scan]");
  }
  if (team.size() > 1) {
    const bool same = team.root_has_the_same(job.value().run_file.text());
    team.each([&] {
      if (same) return;
      throw InputError(fmt::format("{} or one of its tables differs from what rank 0 read",
                                   options.run_file.string()));
    });
  }
  job.value().machine = survey_machine(team);
  return std::move(job.value());
}

ExitStatus run_alone(const Team& team, const Job& job, const Stopwatch& age, Phases& phases) {
  RunSettings settings;
  team.each([&] { settings = job.run_file.settings(); });
  SingleRun run(team, job, 0, settings, job.output);
  if (run.start() != Start::nothing_to_do) {
    const Problem& problem = run.set_up();
    if (team.is_root()) {
      for (const StagedWarning& warning : problem.warnings()) {
        if (warning.stage != "input") print_warning(warning.text);
      }
      print_line(fmt::format("{} {}: {} on {}",
                             run.start() == Start::resume ? "resuming" : "solving",
                             job.output.string(), counted(problem.plan().row_count(), "mode"),
                             describe_ranks(team.size(), job.machine.threads)));
    }
    Progress progress;
    run.solve([&](double fraction) { progress.update(fraction); }, phases);
  }
  ExitStatus status = ExitStatus::done;
  team.on_root([&] {
    const hdf5::File file = open_output(job.output);
    status = print_run_summary(file, run.survey(file));
  });
  phases.end(team, "closing", Phases::Kind::serial);
  const auto timings = job.options.timings ? phases.report(team) : std::vector<std::string>();
  if (!team.is_root()) return status;
  for (const std::string& line : timings) print_line(line);
  print_line(run.start() == Start::nothing_to_do
                 ? job.output.string() + " is already complete"
                 : closing_line(job.output, status != ExitStatus::stopped, age));
  return status;
}

}  // namespace

ExitStatus run_job(const RunOptions& options) {
  const Stopwatch age;
  Phases phases;
  keep_freed_memory();
  stop_on_signals(options.time_limit);
  return with_all_ranks([&](const Team& team) {
    phases.end(team, "launch", Phases::Kind::launch);
    const Job job = read_job(team, options);
    if (team.is_root()) {
      for (const std::string& warning : job.run_file.warnings()) print_warning(warning);
    }
    return job.run_file.is_scan() ? run_scan(team, job, age) : run_alone(team, job, age, phases);
  });
}

ExitStatus refuse_job(const std::string& message) {
  return with_all_ranks([&](const Team& team) {
    team.on_root([&] { throw InputError(message); });
    return ExitStatus::bad_input;
  });
}

}  // namespace kasner
