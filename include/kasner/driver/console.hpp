// All that the program prints goes through here. A closed or full stream never ends a run.
#pragma once

#include <string>
#include <string_view>

namespace kasner {

/// To standard output.
void print_line(std::string_view text);
/// To standard error.
void print_warning(std::string_view text);
void print_error(std::string_view text);
/// To standard error, over the last such line. Whatever is printed next erases it.
void print_transient(std::string_view text);

/// Such as "0.52 s", "3 min 20 s" or "2 h 05 min".
std::string format_duration(double seconds);

}  // namespace kasner
