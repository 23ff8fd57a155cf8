#include "kasner/driver/cmb_job.hpp"

#include <fmt/format.h>

#include "commands/report.hpp"
#include "kasner/driver/console.hpp"
#include "kasner/io/files.hpp"
#include "kasner/io/output_guard.hpp"
#include "kasner/pipeline/solve.hpp"
#include "kasner/pipeline/warnings.hpp"
#include "kasner/support/errors.hpp"

namespace kasner {
namespace {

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

hdf5::File open_transfer_table(const std::filesystem::path& path) {
  try {
    return hdf5::File::open(path);
  } catch (const IoError& error) {
    throw InputError(fmt::format("cannot use {} as a transfer table: {}; kasner-transfer makes one",
                                 path.string(), error.what()));
  }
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
  const hdf5::File transfer = open_transfer_table(table_path);
  const OutputGuard guard(options.output, time_for_a_job_to_die);
  check_replaceable(options.output, options.overwrite);
  const MemoryStore cmb =
      solve_cmb(run, transfer, options.l_max, options.run.string(), table_path.string());
  guard.verify();
  write_atomically(options.output, [&](hdf5::File& file) { cmb.copy_to(file); });

  print_line(cmb.text("summary"));
  for (const Warning& warning : read_warnings(cmb)) print_warning(warning.text);
  print_line(closing_line(options.output, /*complete=*/true, age));
  return ExitStatus::done;
}

}  // namespace kasner
