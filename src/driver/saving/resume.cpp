#include "saving/resume.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "kasner/io/files.hpp"
#include "kasner/io/output_guard.hpp"
#include "ranks/stop.hpp"
#include "saving/checkpoints.hpp"

namespace kasner {
namespace {

/// Equal settings should give equal rows, but results under the wrong k would go unnoticed.
bool has_rows_of(const Store& store, const ModePlan& plan, std::int64_t first, std::int64_t count) {
  constexpr double rounding = 1e-12;
  const auto same = [](const ModeRow& row, const Vec3& stored) {
    const Vec3 difference = {row.k[0] - stored[0], row.k[1] - stored[1], row.k[2] - stored[2]};
    return row.k == stored || length(difference) <= rounding * length(stored);
  };
  return store.shape(run_paths::k) == Shape{static_cast<std::size_t>(plan.row_count()), 3} &&
         std::ranges::equal(plan.rows(first, count),
                            store.read_rows<Vec3>(run_paths::k, first, count), same);
}

}  // namespace

void refuse_to_resume(const std::filesystem::path& path, const std::string& reason) {
  throw InputError(
      fmt::format("cannot continue {}: {}. To start again, use --overwrite or another name with -o",
                  path.string(), reason));
}

void check_may_write(const std::filesystem::path& path, const RunOptions& options) {
  check_replaceable(path, true);
  if (options.resume || options.overwrite || !is_present(path)) return;
  throw InputError(fmt::format(
      "{} already exists: add --resume to finish it or --overwrite to replace it, or give another "
      "name with -o",
      path.string()));
}

void check_same_settings(const std::filesystem::path& path, RunSettings stored,
                         RunSettings wanted) {
  // A resume takes the target from the file, however it was chosen.
  stored.evolution.simd = wanted.evolution.simd = std::nullopt;
  if (const auto difference = first_difference(stored, wanted)) {
    refuse_to_resume(path, fmt::format("{} is {} in that file, but {} now", difference->key,
                                       difference->first, difference->second));
  }
}

Opening look_at_output(const std::filesystem::path& path, const RunSettings& settings,
                       const RunOptions& options, SimdTarget widest) {
  check_may_write(path, options);
  if (!options.resume || !is_present(path)) return {Start::afresh, {.simd = widest}};
  const hdf5::File file = open_output(path);
  if (const std::string content = file.text("content"); content != "run") {
    refuse_to_resume(path, fmt::format("it holds a {} and not a single run", content));
  }
  const auto stored = RunFile::parse(file.text("run_file"), "the run file in " + path.string());
  check_same_settings(path, stored.settings(), settings);
  if (const auto simd = settings.evolution.simd; simd && to_string(*simd) != file.text("simd")) {
    refuse_to_resume(path, fmt::format("solver.simd is {} in that file, but {} now",
                                       file.text("simd"), to_string(*simd)));
  }
  if (file.integer("complete") == 1) return {Start::nothing_to_do};
  const auto simd = simd_target_named(file.text("simd"));
  if (!simd || *simd > widest) {
    refuse_to_resume(
        path, fmt::format("it was begun with {0} instructions, which not every machine of this job "
                          "has, and others give other bits. Resume it on machines with {0}",
                          file.text("simd")));
  }
  return {Start::resume, stored_choices(file, *simd)};
}

Backlog read_backlog(const Team& team, bool all_read, const std::filesystem::path& path,
                     const Problem& problem, RowSurvey& survey) {
  const StopCheck check_stop;
  const ModePlan& plan = problem.plan();
  Backlog backlog;
  share_pass(team, all_read, [&](Share share) {
    const hdf5::File file = open_output(path);
    for_each_block(share.of(plan.row_count()), rows_per_block, [&](auto first, auto count) {
      check_stop();
      if (!has_rows_of(file, plan, first, count)) {
        refuse_to_resume(path, "its wavevectors are not those of its run file");
      }
      survey.add(file, {first, first + count}, /*with_spectra=*/true);
    });
    backlog.rows = rows_not_done(file, share.of(plan.row_count()));
    backlog.histories = histories_not_done(file);
  });
  backlog.rows = team.join(backlog.rows);
  share_pass(team, /*by_all=*/true, [&](Share share) {
    const auto is_left = [&](const Batch& batch) { return backlog.has_row_of(batch); };
    for (auto [task, end] = share.of(plan.task_count()); task < end; ++task) {
      check_stop();
      if (std::ranges::any_of(plan.task(task), is_left)) backlog.tasks.push_back(task);
    }
  });
  backlog.tasks = team.join(backlog.tasks);
  return backlog;
}

}  // namespace kasner
