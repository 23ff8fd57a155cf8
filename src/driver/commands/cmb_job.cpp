#include "kasner/driver/cmb_job.hpp"

#include <fmt/format.h>
#include <unistd.h>

#include <cstdlib>
#include <sstream>

#include "commands/report.hpp"
#include "kasner/driver/console.hpp"
#include "kasner/io/files.hpp"
#include "kasner/io/output_guard.hpp"
#include "kasner/pipeline/solve.hpp"
#include "kasner/pipeline/warnings.hpp"
#include "kasner/support/errors.hpp"

namespace kasner {
namespace {

/// The file that the shell ran under this name; empty if it cannot be found.
std::filesystem::path program_file(const std::filesystem::path& name) {
  std::error_code absent;
  if (name.has_parent_path()) return std::filesystem::canonical(name, absent);
  const char* search_path = std::getenv("PATH");
  std::istringstream folders(search_path == nullptr ? "" : search_path);
  for (std::string folder; std::getline(folders, folder, ':');) {
    const std::filesystem::path file = folder / name;
    if (std::filesystem::is_regular_file(file, absent) && access(file.c_str(), X_OK) == 0) {
      return std::filesystem::canonical(file, absent);
    }
  }
  return {};
}

/// Found from the program's own place, so that an installed tree may be moved.
std::filesystem::path shipped_transfer_table(const std::filesystem::path& program) {
  constexpr const char* table = "kasner/transfer/planck2018.h5";
  // A launcher may give the program any name. Linux then still knows its file.
  for (const auto& file : {program_file(program), program_file("/proc/self/exe")}) {
    for (const char* data : {"../share", KASNER_DATA_FROM_PROGRAM}) {
      auto path = (file.parent_path() / data / table).lexically_normal();
      if (!file.empty() && is_present(path)) return path;
    }
  }
  throw IoError(fmt::format(
      "the transfer table {} is missing from {} beside the program; install kasner again, or give "
      "a table to --transfer",
      table, KASNER_DATA_FROM_PROGRAM));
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
  const auto table_path =
      options.transfer.empty() ? shipped_transfer_table(options.program) : options.transfer;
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
