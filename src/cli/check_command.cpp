#include <memory>

#include "commands.hpp"

namespace kasner {

Command add_check_command(CLI::App& app) {
  auto options = std::make_shared<InputOptions>();
  CLI::App* command = app.add_subcommand(
      "check", "Validate a run file, and print its e-folds, modes, expected time and file size");
  add_input_options(*command, *options, "Also check that the output could be written here");
  return {command, [options] { return check_job(*options); }};
}

}  // namespace kasner
