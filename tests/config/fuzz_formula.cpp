// Any text is either refused as bad input, or gives instructions that can be run in their order.
#include <cmath>
#include <cstdint>
#include <cstdlib>

#include "kasner/model/formula.hpp"
#include "kasner/support/errors.hpp"

extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size) {
  try {
    const kasner::Formula formula = kasner::parse_formula(
        {reinterpret_cast<const char*>(data), size}, {{"m", 3}, {"d", 0}, {"λ", -1e200}});
    int index = 0;
    for (const kasner::Instruction& step : formula.instructions) {
      if (step.left >= index || step.right >= index || !std::isfinite(step.value)) std::abort();
      ++index;
    }
    if (index == 0) std::abort();
  } catch (const kasner::InputError& error) {
    if (error.key() != "model.potential") std::abort();
  }
  return 0;
}
