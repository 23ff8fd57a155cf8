#include "kasner/driver/cmb_job.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "kasner/driver/console.hpp"
#include "kasner/io/cmb_io.hpp"
#include "kasner/io/files.hpp"
#include "kasner/io/output_guard.hpp"
#include "kasner/io/provenance.hpp"
#include "kasner/support/errors.hpp"
#include "problem.hpp"
#include "report.hpp"

namespace kasner {
namespace {

constexpr int default_cmb_l_max = 64;

/// Found from the program's own place, so that an installed tree may be moved.
std::filesystem::path shipped_transfer_table() {
  std::error_code unknown;
  const auto folder = std::filesystem::read_symlink("/proc/self/exe", unknown).parent_path();
  const auto table_in = [&](const char* data) {
    return (folder / data / "kasner/transfer/planck2018.h5").lexically_normal();
  };
  for (const char* data : {"../share", KASNER_DATA_FROM_PROGRAM}) {
    if (std::filesystem::exists(table_in(data), unknown)) return table_in(data);
  }
  throw IoError(fmt::format(
      "the transfer table {} is missing; install kasner again, or give a table to --transfer",
      table_in(KASNER_DATA_FROM_PROGRAM).string()));
}

/// The run's own, but that it solves a few modes as fast as this machine can.
RunSettings probe_settings(const hdf5::File& run) {
  RunSettings settings = RunFile::parse(run.text("run_file"), "the stored run file").settings();
  settings.evolution.bridges = true;
  settings.evolution.simd.reset();
  return settings;
}

}  // namespace

ExitStatus cmb_job(const CmbOptions& options) {
  const Stopwatch age;
  const auto table_path = options.transfer.empty() ? shipped_transfer_table() : options.transfer;
  for (const auto& input : {options.run, table_path}) {
    if (std::error_code absent; std::filesystem::equivalent(input, options.output, absent)) {
      throw InputError(fmt::format("{} is an input: give -o another name", input.string()));
    }
  }
  const hdf5::File run = open_output(options.run);
  const PrimordialSpectra spectra = read_primordial_spectra(run, options.run.string());
  const TransferTable transfer = read_transfer_table(table_path);

  const OutputGuard guard(options.output, time_for_a_job_to_die);
  check_replaceable(options.output, options.overwrite);
  const Problem problem(probe_settings(run), available_simd_targets().back());
  const int l_max = options.l_max.value_or(std::min(default_cmb_l_max, transfer.l_max()));
  const CmbCorrelations cmb = compute_cmb(spectra, transfer, l_max, problem.evolution());
  guard.verify();
  write_atomically(options.output, [&](hdf5::File& file) { write_cmb(file, cmb, run, transfer); });

  for (const std::string& line : describe(cmb)) print_line(line);
  for (const std::string& warning : cmb.warnings) print_warning(warning);
  print_line(closing_line(options.output, /*complete=*/true, age));
  return ExitStatus::done;
}

}  // namespace kasner
