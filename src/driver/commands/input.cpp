#include "commands/input.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <string_view>
#include <vector>

namespace kasner {
namespace {

std::filesystem::path named_output(const InputOptions& options) {
  if (!options.output.empty()) return options.output;
  return options.run_file.stem().string() + ".h5";
}

void spare_input(const std::filesystem::path& output, const std::filesystem::path& input,
                 std::string_view role) {
  std::error_code absent;
  if (std::filesystem::equivalent(output, input, absent)) {
    throw InputError(fmt::format("{} is the {}: give -o another name", output.string(), role));
  }
}

}  // namespace

RunFile read_run_file(const InputOptions& options) {
  RunFile run_file = RunFile::read(options.run_file, options.overrides);
  if (options.point && *options.point >= run_file.point_count()) {
    throw InputError(fmt::format(
        "--point {}: {} {}", *options.point, options.run_file.string(),
        run_file.is_scan() ? fmt::format("has the points 0 to {}", run_file.point_count() - 1)
                           : "has no [scan], so leave --point out"));
  }
  spare_input(named_output(options), run_file.mode_table(), "mode table");
  spare_input(named_output(options), run_file.potential_table(), "table of V");
  return run_file;
}

std::filesystem::path output_path(const InputOptions& options) {
  std::filesystem::path path = named_output(options);
  spare_input(path, options.run_file, "run file");
  return path;
}

InputError no_good_point(const RunFile& run_file, const std::string& reason_of_first) {
  return InputError(fmt::format("no point of the scan can be run; {}: {}", point_name(run_file, 0),
                                reason_of_first));
}

std::string point_name(const RunFile& run_file, std::size_t point) {
  std::vector<std::string> values;
  for (const auto& [key, value] : run_file.scanned(point)) {
    values.push_back(fmt::format("{} = {}", key, value));
  }
  return fmt::format("point {} ({})", point, fmt::join(values, ", "));
}

}  // namespace kasner
