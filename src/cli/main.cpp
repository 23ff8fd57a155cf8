#include <string>
#include <vector>

#include "commands.hpp"
#include "kasner/driver/console.hpp"
#include "kasner/pipeline/provenance.hpp"

namespace kasner {
namespace {

ExitStatus dispatch(int argument_count, char** arguments) {
  CLI::App app("Scalar and tensor perturbations of a Bianchi I universe", "kasner");
  app.footer(
      "Exit status: 0 done, 1 I/O or internal error, 2 bad input, 3 finished but some modes or\n"
      "scan points failed, 75 stopped early and can be resumed.");
  app.set_version_flag("--version", "kasner " + program_version() + " (" + program_commit() + ")");
  app.require_subcommand(0, 1);
  const std::vector<Command> commands = {
      add_run_command(app),
      add_check_command(app),
      add_info_command(app),
      add_cmb_command(app, argument_count > 0 ? *arguments : ""),
  };
  try {
    app.parse(argument_count, arguments);
  } catch (const CLI::Success& request) {
    app.exit(request);
    return ExitStatus::done;
  } catch (const CLI::ParseError& error) {
    const auto given = app.get_subcommands();
    const std::string name = given.empty() ? "" : given.front()->get_name() + " ";
    const std::string message = error.what() + ("; see `kasner " + name + "--help`");
    if (given.empty() || app.got_subcommand("run")) return refuse_job(message);
    throw Failure(ExitStatus::bad_input, message);
  }
  for (const Command& command : commands) {
    if (command.parser->parsed()) return command.action();
  }
  throw Failure(ExitStatus::bad_input, "give a subcommand\n" + app.help());
}

}  // namespace
}  // namespace kasner

int main(int argument_count, char** arguments) {
  try {
    return static_cast<int>(kasner::dispatch(argument_count, arguments));
  } catch (...) {
    const auto failure = kasner::Failure::current();
    kasner::print_error(failure.what());
    return static_cast<int>(failure.status());
  }
}
