// The instruction sets that the kernels are compiled for, chosen at run time.
#pragma once

#include <optional>
#include <string_view>
#include <vector>

namespace kasner {

/// In ascending order of width: a machine that runs one runs those before it.
enum class SimdTarget { baseline, avx2, avx512 };

/// The targets that this machine runs, narrowest first. Never empty.
std::vector<SimdTarget> available_simd_targets();

std::string_view to_string(SimdTarget target);
std::optional<SimdTarget> simd_target_named(std::string_view name);

}  // namespace kasner
