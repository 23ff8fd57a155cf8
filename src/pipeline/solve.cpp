#include "kasner/pipeline/solve.hpp"

#include <omp.h>

#include <algorithm>

#include "cmb_stage.hpp"
#include "kasner/pipeline/layout.hpp"
#include "kasner/pipeline/mode_work.hpp"
#include "kasner/pipeline/provenance.hpp"
#include "kasner/pipeline/results.hpp"

namespace kasner {
namespace {

struct SolvedModes {
  Headline headline;
  RowSurvey survey;
};

/// The rows, the histories and the headline's own modes.
SolvedModes solve_modes(Store& store, const Problem& problem, const Control& control) {
  const Backlog backlog = Backlog::everything(problem);
  std::atomic<bool> stop = false;
  ModeWork work(problem, backlog, control.threads, stop);
  work.add_extras();
  work.pool().add_jobs(0, std::ssize(backlog.tasks));
  write_blank_rows(store, problem, {}, [] {});
  RowWriter writer(store);
  work.pool().finish(control, [&] {
    const Harvest& harvest = work.take();
    writer.write(harvest.rows);
    for (const SolvedHistory& history : harvest.histories) writer.write(history);
    writer.mark_done();
    return static_cast<double>(work.tally(false).finished) /
           static_cast<double>(backlog.row_count());
  });
  RowSurvey survey = work.survey();
  survey.add_histories(store);
  return {work.headline().value_or(Headline{}), survey};
}

/// The run's own, but that it solves a few modes as fast as this machine can.
RunSettings probe_settings(const Store& run) {
  RunSettings settings = RunFile::parse(run.text("run_file"), "the stored run file").settings();
  settings.evolution.bridges = true;
  settings.evolution.simd.reset();
  return settings;
}

}  // namespace

MemoryStore solve(const RunFile& run_file, std::size_t point, const Control& control) {
  Control own = control;
  if (own.threads <= 0) own.threads = omp_get_max_threads();

  const auto problem = Problem::make(run_file, point, available_simd_targets().back());
  MemoryStore store;
  lay_out_run(store, *problem, {.threads = own.threads});
  const auto [headline, survey] = solve_modes(store, *problem, own);
  if (const auto* sphere = std::get_if<SphereModes>(&problem->settings().modes)) {
    write_multipoles(store, *sphere, {}, own);
  }
  write_conclusions(store, headline, survey);
  store.set("complete", 1);
  return store;
}

MemoryStore solve_background(const RunFile& run_file, std::size_t point) {
  const auto problem = Problem::make(run_file, point, available_simd_targets().back());
  MemoryStore store;
  write_provenance(store, "background");
  create_warnings(store, problem->warnings());
  write_background(store, problem->settings(), problem->background());
  return store;
}

MemoryStore solve_cmb(const Store& run, const Store& transfer, std::optional<int> l_max,
                      const std::string& run_name, const std::string& transfer_name) {
  constexpr int default_l_max = 64;
  const PrimordialSpectra spectra = read_primordial_spectra(run, run_name);
  const TransferTable table = read_transfer_table(transfer, transfer_name);
  const Problem problem(probe_settings(run), available_simd_targets().back());
  const CmbCorrelations cmb = compute_cmb(
      spectra, table, l_max.value_or(std::min(default_l_max, table.l_max())), problem.evolution());
  MemoryStore store;
  write_cmb(store, cmb, run, table);
  return store;
}

}  // namespace kasner
