#include <fmt/format.h>

#include <optional>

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

/// Every rank reads the files, so that its messages have their line numbers.
Job read_job(const Team& team, const RunOptions& options) {
  std::optional<Job> job;
  team.each([&] { job = {options, read_run_file(options), output_path(options), {}}; });
  if (team.size() > 1) {
    const bool same = team.root_has_the_same(job.value().run_file.text());
    team.each([&] {
      if (same) return;
      throw InputError(fmt::format("{} or its mode table differs from what rank 0 read",
                                   options.run_file.string()));
    });
  }
  job.value().machine = survey_machine(team);
  return std::move(job.value());
}

ExitStatus run_alone(const Team& team, const Job& job, const Stopwatch& age) {
  RunSettings settings;
  team.each([&] { settings = job.run_file.settings(); });
  const Start start = agree_on_start(team, job.output, settings, job.options);

  RowSurvey survey;
  if (start != Start::nothing_to_do) {
    std::unique_ptr<Problem> problem;
    team.each([&] { problem = Problem::make(job.run_file, 0, job.machine.simd); });
    if (team.is_root()) {
      for (const std::string& warning : problem->background().warnings()) print_warning(warning);
      print_line(fmt::format("{} {}: {} on {}", start == Start::resume ? "resuming" : "solving",
                             job.output.string(), counted(problem->plan().row_count(), "mode"),
                             describe_ranks(team.size(), job.machine.threads)));
    }
    Progress progress;
    survey = solve_run(team, job, *problem, job.output,
                       [&](double fraction) { progress.update(fraction); });
  }
  ExitStatus status = ExitStatus::done;
  team.on_root([&] {
    const hdf5::File file = open_output(job.output);
    if (start == Start::nothing_to_do) survey = survey_statuses(file);
    status = print_run_summary(file, survey);
    print_line(start == Start::nothing_to_do
                   ? job.output.string() + " is already complete"
                   : closing_line(job.output, status != ExitStatus::stopped, age));
  });
  return status;
}

}  // namespace

ExitStatus run_job(const RunOptions& options) {
  const Stopwatch age;
  stop_on_signals(options.time_limit);
  return with_all_ranks([&](const Team& team) {
    const Job job = read_job(team, options);
    if (team.is_root()) {
      for (const std::string& warning : job.run_file.warnings()) print_warning(warning);
    }
    return job.run_file.is_scan() ? run_scan(team, job, age) : run_alone(team, job, age);
  });
}

ExitStatus refuse_job(const std::string& message) {
  return with_all_ranks([&](const Team& team) {
    team.on_root([&] { throw InputError(message); });
    return ExitStatus::bad_input;
  });
}

}  // namespace kasner
