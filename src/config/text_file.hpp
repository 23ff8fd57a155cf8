// The one place where the bytes of an input file become text.
#pragma once

#include <cstddef>
#include <filesystem>
#include <string>
#include <string_view>

namespace kasner {

inline constexpr std::size_t max_file_mebibytes = 256;

/// UTF-8 with "\n" for line ends, from UTF-8, UTF-16 or UTF-32 with any line ends. A byte of a
/// legacy code page becomes U+FFFD: harmless in a comment, and never guessed at in a value.
/// Throws InputError, which starts with `name`, for binary data and past the size limit.
std::string decode_text(std::string_view bytes, const std::string& name);

/// The decoded contents. Throws InputError if the file cannot be read.
std::string read_text_file(const std::filesystem::path& path);

/// With ASCII for the spaces, minus signs and quotation marks that word processors put in.
std::string plain_text(std::string_view text);

/// Removes the first line from `text` and returns it, without its line end.
std::string_view take_line(std::string_view& text);

}  // namespace kasner
