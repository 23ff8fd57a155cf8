#include "resume.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <numeric>

#include "kasner/io/files.hpp"
#include "kasner/io/output_guard.hpp"
#include "kasner/io/provenance.hpp"
#include "kasner/io/run_layout.hpp"
#include "stop.hpp"

namespace kasner {
namespace {

std::vector<std::int64_t> numbers_below(std::int64_t count) {
  std::vector<std::int64_t> numbers(count);
  std::iota(numbers.begin(), numbers.end(), 0);
  return numbers;
}

/// Equal settings should give equal rows, but results under the wrong k would go unnoticed.
bool has_rows_of(const hdf5::File& file, const ModePlan& plan, const StopCheck& check_stop) {
  constexpr double rounding = 1e-12;
  const hdf5::Dataset k = file.dataset(run_paths::k);
  if (k.shape() != hdf5::Shape{static_cast<std::size_t>(plan.row_count()), 3}) return false;
  for (std::int64_t first = 0; first < plan.row_count(); first += rows_per_block) {
    check_stop();
    const auto rows = plan.rows(first, std::min(rows_per_block, plan.row_count() - first));
    const auto same = [](const ModeRow& row, const Vec3& stored) {
      const Vec3 difference = {row.k[0] - stored[0], row.k[1] - stored[1], row.k[2] - stored[2]};
      return row.k == stored || length(difference) <= rounding * length(stored);
    };
    if (!std::ranges::equal(rows, k.read_rows<Vec3>(first, rows.size()), same)) return false;
  }
  return true;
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

Start choose_start(const std::filesystem::path& path, const RunSettings& settings,
                   const RunOptions& options) {
  check_may_write(path, options);
  if (!options.resume || !is_present(path)) return Start::afresh;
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
  return file.integer("complete") == 1 ? Start::nothing_to_do : Start::resume;
}

Start agree_on_start(const Team& team, const std::filesystem::path& path,
                     const RunSettings& settings, const RunOptions& options) {
  Start start = Start::afresh;
  team.on_root([&] {
    start = choose_start(path, settings, options);
    if (start == Start::nothing_to_do) OutputGuard::clear_if_stale(path);
  });
  team.share(start);
  return start;
}

Backlog Backlog::everything(const Problem& problem) {
  return {problem.evolution().simd(),
          {{0, problem.plan().row_count()}},
          numbers_below(problem.plan().task_count()),
          numbers_below(std::ssize(problem.settings().output.history))};
}

Backlog Backlog::read(const std::filesystem::path& path, const Problem& problem,
                      SimdTarget widest) {
  const hdf5::File file = open_output(path);
  const auto simd = simd_target_named(file.text("simd"));
  if (!simd || *simd > widest) {
    refuse_to_resume(
        path, fmt::format("it was begun with {0} instructions, which not every machine of this job "
                          "has, and others give other bits. Resume it on machines with {0}",
                          file.text("simd")));
  }
  const StopCheck check_stop;
  const ModePlan& plan = problem.plan();
  if (!has_rows_of(file, plan, check_stop)) {
    refuse_to_resume(path, "its wavevectors are not those of its run file");
  }
  Backlog backlog{*simd, rows_not_done(file), {}, histories_not_done(file)};
  const auto is_left = [&](const Batch& batch) { return backlog.has_row_of(batch); };
  for (std::int64_t task = 0; task < plan.task_count(); ++task) {
    check_stop();
    if (std::ranges::any_of(plan.task(task), is_left)) backlog.tasks.push_back(task);
  }
  return backlog;
}

void Backlog::share(const Team& team) {
  team.share(simd);
  team.share(rows);
  team.share(tasks);
}

bool Backlog::has_row(std::int64_t index) const {
  const auto range = std::ranges::upper_bound(rows, index, {}, &RowRange::end);
  return range != rows.end() && range->first <= index;
}

bool Backlog::has_row_of(const Batch& batch) const {
  return std::ranges::any_of(batch.images,
                             [&](const Batch::Image& image) { return has_row(image.row.index); });
}

std::int64_t Backlog::row_count() const {
  std::int64_t count = 0;
  for (const RowRange& range : rows) count += range.end - range.first;
  return count;
}

}  // namespace kasner
