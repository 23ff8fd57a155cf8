#include "saving/single_run.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <optional>
#include <utility>
#include <variant>

#include "kasner/driver/console.hpp"
#include "kasner/io/files.hpp"
#include "kasner/pipeline/layout.hpp"
#include "kasner/pipeline/mode_work.hpp"
#include "kasner/pipeline/provenance.hpp"
#include "kasner/pipeline/results.hpp"
#include "ranks/job_sharing.hpp"
#include "ranks/stop.hpp"
#include "saving/checkpoints.hpp"
#include "saving/resume.hpp"

namespace kasner {
namespace {

bool all_share(const Team& team, const Job& job, const std::filesystem::path& output,
               const std::filesystem::path& file) {
  return !job.options.single_writer && all_can_write(team, output, file);
}

/// Collective. The file appears under its name once it is whole and on disk.
void create_output(const Team& team, const Job& job, const Problem& problem,
                   const std::filesystem::path& path, const OutputGuard* guard) {
  constexpr std::int64_t rows_worth_sharing = 1 << 16;  // fewer take less than a collective open
  const bool large = problem.plan().row_count() > rows_worth_sharing;
  const StopCheck check_stop;
  std::unique_ptr<PartialFile> partial;
  team.on_root([&] {
    guard->verify();
    check_disk_space(path, run_bytes(problem));
    partial = std::make_unique<PartialFile>(path, [&](hdf5::File& file) {
      lay_out_run(file, problem, {team.size(), job.machine.threads, job.machine.mpi_version});
      if (!large) write_blank_rows(file, problem, {}, check_stop);
    });
  });
  if (large) {
    const auto file = PartialFile::path_for(path);
    Checkpoints blank(team, file, guard, all_share(team, job, path, file));
    blank.pass(
        [&](Store& store, Share share) { write_blank_rows(store, problem, share, check_stop); });
    blank.close();
  }
  team.on_root([&] { partial->publish(); });
}

void note_resume(const std::filesystem::path& path, const Team& team, const Job& job) {
  hdf5::File file = hdf5::File::open(path, hdf5::Access::write);
  if (file.text("kasner_version") != program_version() || file.text("commit") != program_commit()) {
    print_warning(fmt::format(
        "{} was begun by kasner {} ({}): its results will meet the tolerance, but may differ in "
        "their last digits from those of an unbroken run",
        path.string(), file.text("kasner_version"), file.text("commit")));
  }
  file.set("ranks", team.size());
  file.set("threads", job.machine.threads);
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
}

/// Collective. Checks that the rows have arrived, and adds their multipoles. False after a stop.
bool finish_rows(const Team& team, const Job& job, const Problem& problem, Checkpoints& output) {
  bool stopped = false;
  output.pass([&](Store& store, Share share) {
    if (!rows_not_done(store, share.of(problem.plan().row_count())).empty()) {
      throw IoError(
          "not all rows have reached the output: if the nodes do not share its folder, resume "
          "with --single-writer");
    }
    const auto* sphere = std::get_if<SphereModes>(&problem.settings().modes);
    if (sphere == nullptr) return;
    try {
      write_multipoles(store, *sphere, share, {job.machine.threads, &stop_flag()});
    } catch (const Stopped&) {
      stopped = true;
    }
  });
  if (team.any(stopped)) stop_flag() = stopped = true;
  return !stopped;
}

void mark_complete(const std::filesystem::path& path, const Headline& headline,
                   const RowSurvey& survey) {
  hdf5::File file = hdf5::File::open(path, hdf5::Access::write);
  write_conclusions(file, headline, survey);
  file.flush();
  sync_to_disk(path);
  file.set("complete", 1);
  file.close();
  sync_to_disk(path);
}

}  // namespace

RowSurvey solve_run(const Team& team, const Job& job, Problem& problem,
                    const std::filesystem::path& path,
                    const std::function<void(double)>& show_progress) {
  std::unique_ptr<OutputGuard> guard;
  Start start = Start::afresh;
  SimdTarget simd = problem.evolution().simd();
  RowSurvey survey;
  team.on_root([&] {
    guard = std::make_unique<OutputGuard>(path, time_for_a_job_to_die);
    start = choose_start(path, problem.settings(), job.options);
    if (start == Start::resume) simd = stored_simd(path, job.machine.simd);
    if (start == Start::nothing_to_do) survey = survey_statuses(open_output(path));
  });
  team.share(start);
  if (start == Start::nothing_to_do) return survey;
  team.share(simd);
  team.each([&] { problem.use_simd(simd); });
  Backlog backlog = Backlog::everything(problem);
  if (start == Start::resume) {
    backlog = read_backlog(team, all_share(team, job, path, path), path, problem, survey);
    team.on_root([&] { note_resume(path, team, job); });
  }

  // The threads start before the file exists, so that creating it costs no time.
  ModeWork work(problem, backlog, job.machine.threads, stop_flag());
  if (team.is_root()) work.add_extras();
  JobSharing sharing(team, work.pool(), std::ssize(backlog.tasks));
  if (start == Start::afresh) create_output(team, job, problem, path, guard.get());
  Checkpoints output(team, path, guard.get(), all_share(team, job, path, path));

  const std::int64_t rows = problem.plan().row_count();
  solve_backlog(team, work, sharing, output, backlog.row_count(), [&](std::int64_t left) {
    if (team.is_root()) show_progress(1 - static_cast<double>(left) / static_cast<double>(rows));
  });
  survey.add(work.survey());
  const std::vector<RowSurvey> parts = team.join(std::vector{std::exchange(survey, {})});
  for (const RowSurvey& part : parts) survey.add(part);
  bool complete = survey.done == rows && finish_rows(team, job, problem, output);
  output.close();

  team.on_root([&] {
    // Finishing, and then the summary, open the path anew: it may be another job's by now.
    guard->verify();
    survey.add_histories(open_output(path));
    complete = complete && work.headline() &&
               survey.histories_done == std::ssize(problem.settings().output.history);
    if (complete) mark_complete(path, *work.headline(), survey);
    guard->verify();
    if (!complete && !stop_flag()) throw std::logic_error("the run ended with work left to do");
  });
  return survey;
}

}  // namespace kasner
