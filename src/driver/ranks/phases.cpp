#include "ranks/phases.hpp"

#include <fmt/format.h>

#include <cmath>
#include <ctime>

namespace kasner {
namespace {

double cpu_seconds() { return static_cast<double>(std::clock()) / CLOCKS_PER_SEC; }

}  // namespace

void Phases::end(const Team& team, const std::string& name, Kind kind) {
  const Times now{age_.seconds(), team.root_seconds(), cpu_seconds()};
  phases_.push_back(
      {name,
       kind,
       {now.wall - so_far_.wall, now.root_alone - so_far_.root_alone, now.cpu - so_far_.cpu}});
  so_far_ = now;
}

std::vector<std::string> Phases::report(const Team& team) const {
  std::vector<std::string> lines;
  double serial = 0;
  double own_work = 0;
  for (const auto& [name, kind, times] : phases_) {
    lines.push_back(fmt::format("time {}: {:.4f} s, {:.4f} s of it on rank 0 alone, CPU {:.4f} s",
                                name, times.wall, times.root_alone, times.cpu));
    if (kind != Kind::launch) own_work += times.cpu;
    if (kind == Kind::serial) serial += times.wall;
    if (kind == Kind::shared) serial += times.root_alone;
  }
  std::int64_t microseconds = std::llround(1e6 * own_work);
  team.sum({&microseconds, 1});
  const double work = 1e-6 * static_cast<double>(microseconds);
  lines.push_back(
      fmt::format("serial share: {:.3g}%, {:.4f} s against {:.4f} s of CPU on all ranks",
                  100 * serial / work, serial, work));
  return lines;
}

}  // namespace kasner
