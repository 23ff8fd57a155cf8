#include <charconv>
#include <limits>
#include <memory>
#include <optional>
#include <string>
#include <string_view>

#include "commands.hpp"
#include "support/text.hpp"

namespace kasner {
namespace {

/// The whole text as a whole number.
template <class Number>
std::optional<Number> argument_number(std::string_view text) {
  Number number{};
  const auto [end, error] = std::from_chars(text.data(), text.data() + text.size(), number);
  if (error != std::errc() || end != text.data() + text.size()) return std::nullopt;
  return number;
}

/// Seconds, or [[D-]HH:]MM:SS as Slurm prints it.
std::optional<double> argument_seconds(const std::string& text) {
  if (text == "inf" || text == "infinity") return std::numeric_limits<double>::infinity();
  if (text.find(':') == std::string::npos) return parse_number(text);
  const std::size_t dash = text.find('-');
  const bool has_days = dash != std::string::npos;
  auto total = has_days ? argument_number<unsigned>(text.substr(0, dash)) : 0U;
  if (!total) return std::nullopt;
  double seconds = 0;
  int fields = 0;
  for (std::size_t first = has_days ? dash + 1 : 0; first <= text.size(); ++fields) {
    const std::size_t end = std::min(text.find(':', first), text.size());
    const auto field = argument_number<unsigned>(text.substr(first, end - first));
    if (!field || (fields > 0 && *field >= 60)) return std::nullopt;
    seconds = 60 * seconds + *field;
    first = end + 1;
  }
  if (fields > 3 || (has_days && fields != 3)) return std::nullopt;
  return 86400.0 * *total + seconds;
}

double parse_time_limit(const std::string& text) {
  const auto seconds = argument_seconds(text);
  if (seconds && *seconds >= 0) return *seconds;
  throw CLI::ValidationError("--time-limit " + text, "give seconds, or [[D-]HH:]MM:SS");
}

/// CLI11 would take 010, as a job array may write it, for the octal 8.
std::size_t parse_point(const std::string& text) {
  if (const auto point = argument_number<std::size_t>(text)) return *point;
  throw CLI::ValidationError("--point " + text, "give a whole number; points count from 0");
}

}  // namespace

void add_input_options(CLI::App& command, InputOptions& options, const std::string& output_help) {
  using Text = std::string;
  command
      .add_option_function<Text>(
          "RUN.toml", [&](const Text& path) { options.run_file = path; }, "The run file")
      ->required()
      ->type_name("");
  command
      .add_option_function<Text>(
          "-o,--output", [&](const Text& path) { options.output = path; }, output_help)
      ->type_name("OUT.h5");
  command
      .add_option("--set", options.overrides,
                  "Change a key, as in --set modes.n_max=64; may be repeated")
      ->allow_extra_args(false)
      ->type_name("KEY=VALUE");
  command
      .add_option_function<Text>(
          "--point", [&](const Text& text) { options.point = parse_point(text); },
          "Only this point of a scan, counted from 0")
      ->type_name("I");
}

Command add_run_command(CLI::App& app) {
  auto options = std::make_shared<RunOptions>();
  CLI::App* command = app.add_subcommand("run",
                                         "Solve the modes of a run file; alone, under mpirun or "
                                         "under srun, with OMP_NUM_THREADS threads a rank");
  add_input_options(*command, *options, "The output; by default RUN.h5 in the current folder");
  CLI::Option* resume = command->add_flag(
      "--resume", options->resume, "Finish an incomplete output, or start one if there is none");
  command->add_flag("--overwrite", options->overwrite, "Replace an existing output")
      ->excludes(resume);
  command
      ->add_option_function<std::string>(
          "--time-limit",
          [options](const std::string& text) { options->time_limit = parse_time_limit(text); },
          "Save and exit with 75 after this wall time: seconds, or [[D-]HH:]MM:SS")
      ->type_name("TIME");
  command->add_flag("--single-writer", options->single_writer,
                    "Let rank 0 do all the writing, where MPI-IO is slow or fails");
  command->add_flag("--timings", options->timings,
                    "Print the time of each phase, and the share that more ranks cannot shorten");
  return {command, [options] { return run_job(*options); }};
}

}  // namespace kasner
