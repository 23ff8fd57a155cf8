#include <charconv>
#include <memory>
#include <string>

#include "commands.hpp"
#include "kasner/driver/cmb_job.hpp"

namespace kasner {

Command add_cmb_command(CLI::App& app, const std::string& program) {
  auto options = std::make_shared<CmbOptions>();
  options->program = program;
  CLI::App* command = app.add_subcommand(
      "cmb", "Turn a sphere run with a pivot into CMB correlations, on OMP_NUM_THREADS threads");
  const auto add_path = [&](const char* name, std::filesystem::path& path, const char* help) {
    return command->add_option_function<std::string>(
        name, [&path](const std::string& text) { path = text; }, help);
  };
  const auto set_l_max = [options](const std::string& text) {
    const char* end = text.data() + text.size();
    const auto result = std::from_chars(text.data(), end, options->l_max.emplace());
    if (result.ec != std::errc() || result.ptr != end) {
      throw CLI::ValidationError("--l-max " + text, "give a whole number, such as 64");
    }
  };
  add_path("OUT.h5", options->run, "The output of a complete run")->required()->type_name("");
  add_path("-o,--output", options->output, "The file to write")->required()->type_name("CMB.h5");
  command->add_option_function<std::string>("--l-max", set_l_max, "The largest l; by default 64")
      ->type_name("L");
  add_path("--transfer", options->transfer,
           "A table from kasner-transfer; by default Planck 2018, for l up to 100")
      ->type_name("FILE");
  command->add_flag("--overwrite", options->overwrite, "Replace an existing output");
  return {command, [options] { return cmb_job(*options); }};
}

}  // namespace kasner
