// Any bytes are either refused as bad input, or give wavevectors that can be solved.
#include <cstdint>
#include <cstdlib>

#include "config/mode_table.hpp"
#include "config/text_file.hpp"
#include "kasner/support/errors.hpp"

extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size) {
  try {
    const std::string text = kasner::decode_text({reinterpret_cast<const char*>(data), size}, "in");
    const std::vector<kasner::Vec3> rows = kasner::parse_mode_table(text, "in");
    if (rows.empty()) std::abort();
    for (const kasner::Vec3& k : rows) {
      if (kasner::wavevector_fault(k)) std::abort();
    }
  } catch (const kasner::InputError& error) {
    if (!std::string_view(error.what()).starts_with("in:")) std::abort();
  }
  return 0;
}
