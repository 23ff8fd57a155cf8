#include "ranks/phases.hpp"

#include <fmt/format.h>

#include <cmath>
#include <ctime>
#include <utility>

namespace kasner {
namespace {

double cpu_seconds() { return static_cast<double>(std::clock()) / CLOCKS_PER_SEC; }

}  // namespace

void Phases::end(const Team& team, const std::string& name, Kind kind) {
  const double now = age_.seconds();
  phases_.push_back({name, kind, now - std::exchange(elapsed_, now),
                     team.root_seconds() - std::exchange(root_alone_, team.root_seconds())});
  if (kind == Kind::launch) cpu_at_launch_ = cpu_seconds();
}

std::vector<std::string> Phases::report(const Team& team) const {
  std::int64_t microseconds = std::llround(1e6 * (cpu_seconds() - cpu_at_launch_));
  team.sum({&microseconds, 1});
  const double work = 1e-6 * static_cast<double>(microseconds);
  std::vector<std::string> lines;
  double serial = 0;
  for (const auto& [name, kind, seconds, root_alone] : phases_) {
    lines.push_back(fmt::format("time {}: {:.4f} s, {:.4f} s of it on rank 0 alone", name, seconds,
                                root_alone));
    if (kind == Kind::serial) serial += seconds;
    if (kind == Kind::shared) serial += root_alone;
  }
  lines.push_back(
      fmt::format("serial share: {:.3g}%, {:.4f} s against {:.4f} s of CPU on all ranks",
                  100 * serial / work, serial, work));
  return lines;
}

}  // namespace kasner
