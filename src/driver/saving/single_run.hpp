// One run, from its problem to its complete file.
#pragma once

#include <cstdint>
#include <filesystem>
#include <functional>

#include "kasner/driver/commands.hpp"
#include "kasner/io/output_guard.hpp"
#include "kasner/pipeline/problem.hpp"
#include "kasner/pipeline/rows.hpp"
#include "ranks/machine.hpp"
#include "ranks/phases.hpp"
#include "saving/resume.hpp"

namespace kasner {

/// What all runs of one `kasner run` share.
struct Job {
  RunOptions options;
  RunFile run_file;
  std::filesystem::path output;
  Machine machine;
};

/// Every member is collective.
class SingleRun {
 public:
  /// Takes a first look at `path`, before any work is spent on the problem.
  SingleRun(const Team& team, const Job& job, std::size_t point, const RunSettings& settings,
            std::filesystem::path path);

  [[nodiscard]] Start start() const { return opening_.start; }
  /// Throws the failure of bad input if the problem cannot be solved.
  const Problem& set_up();
  /// After set_up: creates or resumes the file, as the job's options say. The root calls
  /// `show_progress` with the fraction of rows done.
  void solve(const std::function<void(double)>& show_progress, Phases& phases);
  /// On the root alone: what the file holds by now.
  [[nodiscard]] RowSurvey survey(const Store& file) const;

 private:
  void adopt(const Choices& choices);
  void create_output(const OutputGuard* guard) const;
  [[nodiscard]] bool all_share(const std::filesystem::path& file) const;

  const Team& team_;
  const Job& job_;
  std::size_t point_;
  std::filesystem::path path_;
  Opening opening_;
  std::unique_ptr<Problem> problem_;
  std::optional<RowSurvey> survey_;  ///< none unless this job has worked on the file
};

}  // namespace kasner
