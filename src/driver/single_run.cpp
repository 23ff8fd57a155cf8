#include "single_run.hpp"

#include <fmt/format.h>
#include <omp.h>

#include <algorithm>
#include <optional>

#include <variant>

#include "checkpoints.hpp"
#include "job_sharing.hpp"
#include "kasner/driver/console.hpp"
#include "kasner/io/files.hpp"
#include "kasner/io/headline_io.hpp"
#include "kasner/io/multipole_io.hpp"
#include "kasner/io/provenance.hpp"
#include "kasner/io/run_layout.hpp"
#include "mode_work.hpp"
#include "resume.hpp"
#include "stop.hpp"

namespace kasner {
namespace {

void create_output(const std::filesystem::path& path, const Team& team, const Job& job,
                   const Problem& problem) {
  RunRecord record{
      to_toml(problem.settings()), problem.evolution().simd(), team.size(),
      job.machine.threads,         job.machine.mpi_version,    job.run_file.warnings()};
  for (const std::string& warning : problem.background().warnings()) {
    record.warnings.push_back(warning);
  }
  check_disk_space(path, run_bytes(problem.settings(), problem.background(), problem.plan()));
  write_atomically(path, [&](hdf5::File& file) {
    lay_out_run(file, problem.settings(), problem.background(), problem.plan(), record,
                StopCheck());
  });
}

void note_resume(const std::filesystem::path& path, const Team& team, const Job& job) {
  hdf5::File file = hdf5::File::open(path, hdf5::Access::write);
  if (file.text("kasner_version") != program_version() || file.text("commit") != program_commit()) {
    print_warning(fmt::format(
        "{} was begun by kasner {} ({}): its results will meet the tolerance, but may differ in "
        "their last digits from those of an unbroken run",
        path.string(), file.text("kasner_version"), file.text("commit")));
  }
  file.set_integer("ranks", team.size());
  file.set_integer("threads", job.machine.threads);
  file.close();
}

void solve_backlog(const Team& team, ModeWork& work, JobSharing& sharing, Checkpoints& checkpoints,
                   std::int64_t rows, const std::function<void(std::int64_t)>& show_rows_left) {
  constexpr double longest_interval = 10;  // seconds of work that a kill can lose
  constexpr std::int64_t fewest_rows_a_rank = 2000;
  const Stopwatch age;
  double next_save = 0.2;
  while (const auto total =
             sharing.next_round([&] { return work.tally(age.seconds() > next_save); })) {
    const std::int64_t left = rows - total->finished;
    show_rows_left(left);
    // No solving hides the last save, so the ones before it halve what remains.
    if (total->calls_to_save > 0 ||
        total->unsaved > std::max(left, fewest_rows_a_rank * team.size())) {
      checkpoints.save(work.take());
      next_save = age.seconds() + std::min(age.seconds(), longest_interval);
    }
  }
  checkpoints.save(work.take());
  checkpoints.close();
}

/// Adds what follows from all rows, and then says that the file is complete. False after a stop.
bool finish_output(const std::filesystem::path& path, const RunSettings& settings,
                   const std::optional<Headline>& headline) {
  hdf5::File file = hdf5::File::open(path, hdf5::Access::write);
  if (!headline || !rows_not_done(file).empty() || !histories_not_done(file).empty()) {
    if (stop_flag()) return false;
    throw IoError(fmt::format(
        "not all rows have reached {}: if the nodes do not share its folder, resume with "
        "--single-writer",
        path.string()));
  }
  write_headline(file, *headline);
  const auto* sphere = std::get_if<SphereModes>(&settings.modes);
  if (sphere != nullptr && !write_multipoles(file, *sphere, &stop_flag())) return false;
  file.flush();
  sync_to_disk(path);
  file.set_integer("complete", 1);
  file.close();
  sync_to_disk(path);
  return true;
}

}  // namespace

bool solve_run(const Team& team, const Job& job, Problem& problem,
               const std::filesystem::path& path,
               const std::function<void(double)>& show_progress) {
  omp_set_num_threads(job.machine.threads);
  std::optional<OutputGuard> guard;
  Start start = Start::afresh;
  Backlog backlog;
  team.on_root([&] {
    guard.emplace(path, time_for_a_job_to_die);
    start = choose_start(path, problem.settings(), job.options);
    if (start == Start::afresh) backlog = Backlog::everything(problem);
    if (start != Start::resume) return;
    backlog = Backlog::read(path, problem, job.machine.simd);
    note_resume(path, team, job);
  });
  team.share(start);
  if (start == Start::nothing_to_do) return true;
  backlog.share(team);
  team.each([&] { problem.use_simd(backlog.simd); });

  // The threads start before the file exists, so that creating it costs no time.
  ModeWork work(problem, backlog, job.machine.threads);
  if (team.is_root()) work.add_extras();
  JobSharing sharing(team, work.pool(), std::ssize(backlog.tasks));
  if (start == Start::afresh) {
    team.on_root([&] {
      guard->verify();
      create_output(path, team, job, problem);
    });
  }
  Checkpoints checkpoints(team, path, guard ? &*guard : nullptr, job.options.single_writer);

  const auto all_rows = static_cast<double>(problem.plan().row_count());
  solve_backlog(team, work, sharing, checkpoints, backlog.row_count(), [&](std::int64_t left) {
    if (team.is_root()) show_progress(1 - static_cast<double>(left) / all_rows);
  });
  bool complete = false;
  team.on_root([&] {
    // Finishing, and then the summary, open the path anew: it may be another job's by now.
    guard->verify();
    complete = finish_output(path, problem.settings(), work.headline());
    guard->verify();
  });
  team.share(complete);
  return complete;
}

}  // namespace kasner
