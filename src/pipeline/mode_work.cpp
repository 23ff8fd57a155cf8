#include "kasner/pipeline/mode_work.hpp"

#include <algorithm>
#include <numeric>
#include <utility>

#include "kasner/observables/spectrum.hpp"
#include "kasner/pipeline/layout.hpp"

namespace kasner {
namespace {

/// Results are handed over while they are still few, so that the same memory serves again.
constexpr std::int64_t rows_worth_taking = 2000;
/// If the disk cannot keep up, the threads wait at this.
constexpr std::size_t most_unsaved_bytes = 24'000'000;

std::vector<std::int64_t> numbers_below(std::int64_t count) {
  std::vector<std::int64_t> numbers(count);
  std::iota(numbers.begin(), numbers.end(), 0);
  return numbers;
}

}  // namespace

Backlog Backlog::everything(const Problem& problem) {
  return {{{0, problem.plan().row_count()}},
          numbers_below(problem.plan().task_count()),
          numbers_below(std::ssize(problem.settings().output.history))};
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

ModeWork::ModeWork(const Problem& problem, const Backlog& backlog, int threads,
                   std::atomic<bool>& stop)
    : problem_(problem),
      backlog_(backlog),
      stop_(stop),
      solvers_(threads),
      pool_(threads, stop, [this](std::int64_t job) { start_task(backlog_.tasks.at(job)); }) {
  // Growing would copy under the lock. Pages that stay unused cost nothing.
  const auto rows =
      std::min<std::size_t>(backlog.row_count(), most_unsaved_bytes / sizeof(SolvedRow) * 3 / 2);
  growing_.rows.reserve(rows);
  taken_.rows.reserve(rows);
}

void ModeWork::add_extras() {
  pool_.add_step([this](int) { highlights_ = solve_highlights(problem_, stop_); });
  for (const std::int64_t index : backlog_.histories) {
    pool_.add_step([this, index](int thread) { solve_history(index, thread); });
  }
}

void ModeWork::start_task(std::int64_t task) {
  std::vector<Batch> batches = problem_.plan().task(task);
  // A batch is always solved whole, since the bits of a mode depend on its companions.
  std::erase_if(batches, [&](const Batch& batch) { return !backlog_.has_row_of(batch); });
  if (batches.size() > 1) {
    const std::scoped_lock lock(mutex_);
    open_tasks_[task] = {batches.size(), std::chrono::steady_clock::now()};
  }
  for (Batch& batch : batches) {
    pool_.add_step(
        [this, task, own = std::move(batch)](int thread) { solve_batch(task, own, thread); });
  }
}

ModeSolver& ModeWork::solver(int thread) {
  auto& own = solvers_.at(thread);
  if (!own) own = std::make_unique<ModeSolver>(problem_.evolution(), &stop_);
  return *own;
}

SolvedRow ModeWork::row_of(std::int64_t index, const Vec3& k, const ModeResult& mode) const {
  const Background& background = problem_.background();
  const Mat3 power = power_spectrum(background, k, mode.final.gamma);
  const bool averages = problem_.settings().evolution.average_oscillations;
  const Mat3 averaged = averages ? averaged_spectrum(background, k, mode) : Mat3{};
  return {index,    mode.status, mode.vacuum_ambiguity, mode.averaged_phase, power,
          averaged, mode.final};
}

void ModeWork::solve_batch(std::int64_t task, const Batch& batch, int thread) {
  const std::vector<ModeResult> results = solver(thread).solve(batch.wavevectors);
  const bool isotropic = problem_.background().symmetry().isotropic;
  std::vector<SolvedRow> rows;
  RowSurvey survey;
  rows.reserve(isotropic ? results.size() : batch.images.size());
  std::size_t last_source = results.size();
  for (const auto& [row, source] : batch.images) {
    if (results[source].status == ModeStatus::not_done || !backlog_.has_row(row.index)) continue;
    const Vec3& solved_k = batch.wavevectors[source];
    if (isotropic && source == last_source && row.index == rows.back().index + rows.back().count) {
      ++rows.back().count;
    } else if (isotropic || row.k == solved_k) {
      rows.push_back(row_of(row.index, solved_k, results[source]));
    } else {
      const ModeResult image = problem_.plan().image(results[source], solved_k, row.k);
      rows.push_back(row_of(row.index, row.k, image));
    }
    last_source = source;
    rows.back().task = task;
    survey.add(row.k, rows.back().status, rows.back().vacuum_ambiguity, rows.back().power);
  }
  const std::scoped_lock lock(mutex_);
  growing_.rows.insert(growing_.rows.end(), rows.begin(), rows.end());
  survey_.add(survey);
  const auto open = open_tasks_.find(task);
  if (open != open_tasks_.end() && --open->second.batches_left == 0) open_tasks_.erase(open);
  note_growth(rows.size() * sizeof(SolvedRow));
}

void ModeWork::solve_history(std::int64_t index, int thread) {
  const OutputSettings& output = problem_.settings().output;
  auto moments = solver(thread).history_at(output.history.at(index),
                                           history_clocks(output, problem_.background()));
  if (moments.empty()) return;
  const std::scoped_lock lock(mutex_);
  note_growth(moments.size() * sizeof(ModeFunctions));
  growing_.histories.push_back({index, std::move(moments)});
}

void ModeWork::note_growth(std::size_t bytes) {
  unsaved_bytes_ += bytes;
  if (unsaved_bytes_ >= most_unsaved_bytes) pool_.set_paused(true);
}

Tally ModeWork::tally() const {
  const std::scoped_lock lock(mutex_);
  return {.finished = survey_.done,
          .calls_to_take = survey_.done - taken_rows_ >= rows_worth_taking ? 1 : 0};
}

const Harvest& ModeWork::take() {
  taken_.rows.clear();
  taken_.histories.clear();
  const std::scoped_lock lock(mutex_);
  std::swap(growing_, taken_);
  const auto long_ago = std::chrono::steady_clock::now() - std::chrono::seconds(1);
  std::erase_if(open_tasks_,
                [&](const auto& task) { return stop_ || task.second.begun < long_ago; });
  const auto early =
      std::partition(taken_.rows.begin(), taken_.rows.end(),
                     [&](const SolvedRow& row) { return !open_tasks_.contains(row.task); });
  growing_.rows.assign(early, taken_.rows.end());
  taken_.rows.erase(early, taken_.rows.end());
  unsaved_bytes_ = 0;
  taken_rows_ = survey_.done;
  pool_.set_paused(false);
  return taken_;
}

}  // namespace kasner
