// Many runs from one run file.
#pragma once

#include "ranks/stopwatch.hpp"
#include "saving/single_run.hpp"

namespace kasner {

/// Collective. Runs the whole scan, or the point that the options name. The root has the status.
ExitStatus run_scan(const Team& team, const Job& job, const Stopwatch& age);

}  // namespace kasner
