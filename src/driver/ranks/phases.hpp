// Where the wall time of a job goes, and how much of it more ranks could not shorten.
#pragma once

#include <string>
#include <vector>

#include "ranks/team.hpp"

namespace kasner {

class Phases {
 public:
  /// How much of a phase is serial.
  enum class Kind : std::uint8_t {
    launch,   ///< starting MPI, which is not the program's own work
    serial,   ///< all: the root works alone, or every rank does the same
    shared,   ///< the steps that the root takes alone
    solving,  ///< none: the threads of all ranks solve modes meanwhile
  };

  /// Ends a phase, which began when the last one ended.
  void end(const Team& team, const std::string& name, Kind kind);
  /// Collective. The lines of `kasner run --timings`, on the root.
  [[nodiscard]] std::vector<std::string> report(const Team& team) const;

 private:
  /// In seconds, on this rank.
  struct Times {
    double wall = 0;
    double root_alone = 0;
    double cpu = 0;
  };
  struct Phase {
    std::string name;
    Kind kind;
    Times times;
  };

  Stopwatch age_;
  Times so_far_;
  std::vector<Phase> phases_;
};

}  // namespace kasner
