// One parameter has many spellings, such as "λ" and "lambda", but must have one key.
#pragma once

#include <vector>

#include "config/value.hpp"

namespace kasner {

/// The overrides, with each parameter spelt as the file has it. That spelling wins because it is
/// stored in an output, and compared on a resume.
std::vector<Entry> respelt_as_in(const std::vector<Entry>& file, std::vector<Entry> overrides);

/// The file, with each scanned parameter spelt as in [model].
std::vector<Entry> with_scans_respelt(std::vector<Entry> file);

}  // namespace kasner
