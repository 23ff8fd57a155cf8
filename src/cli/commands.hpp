// The subcommands, each declared in a file of its own.
#pragma once

#include <CLI/CLI.hpp>
#include <functional>

#include "kasner/driver/commands.hpp"

namespace kasner {

struct Command {
  CLI::App* parser;
  std::function<ExitStatus()> action;  ///< called after parsing, if this subcommand was given
};

Command add_run_command(CLI::App& app);
Command add_check_command(CLI::App& app);
Command add_info_command(CLI::App& app);
Command add_cmb_command(CLI::App& app, const std::string& program);

/// The arguments that `run` and `check` share.
void add_input_options(CLI::App& command, InputOptions& options, const std::string& output_help);

}  // namespace kasner
