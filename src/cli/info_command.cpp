#include <memory>
#include <string>

#include "commands.hpp"

namespace kasner {

Command add_info_command(CLI::App& app) {
  auto path = std::make_shared<std::string>();
  CLI::App* command =
      app.add_subcommand("info", "Say what is in an output, how far it got, and its main results");
  command->add_option("OUT.h5", *path, "A run, the index of a scan, or a CMB file")
      ->required()
      ->type_name("");
  return {command, [path] { return describe_output(*path); }};
}

}  // namespace kasner
