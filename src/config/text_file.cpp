#include "config/text_file.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <cerrno>
#include <cstdio>
#include <memory>
#include <optional>
#include <system_error>

#include "kasner/support/errors.hpp"
#include "support/text.hpp"

namespace kasner {
namespace {

constexpr std::size_t max_file_bytes = max_file_mebibytes << 20U;

InputError too_large(const std::string& name) {
  return InputError(
      fmt::format("{}: the file is larger than the limit of {} MiB", name, max_file_mebibytes));
}

struct WideEncoding {
  std::size_t unit_bytes;
  bool big_endian;
};

/// From the byte-order mark or, without one, from the zero bytes of a first ASCII character.
std::optional<WideEncoding> wide_encoding(std::string_view bytes) {
  using namespace std::string_view_literals;
  if (bytes.starts_with("\xFF\xFE\0\0"sv)) return WideEncoding{4, false};
  if (bytes.starts_with("\0\0\xFE\xFF"sv)) return WideEncoding{4, true};
  if (bytes.starts_with("\xFF\xFE")) return WideEncoding{2, false};
  if (bytes.starts_with("\xFE\xFF")) return WideEncoding{2, true};
  if (bytes.size() < 2 || (bytes[0] == 0) == (bytes[1] == 0)) return std::nullopt;
  return WideEncoding{2, bytes[0] == 0};
}

std::u32string from_wide(std::string_view bytes, WideEncoding encoding) {
  const auto is_high = [](char32_t c) { return c >= 0xD800 && c < 0xDC00; };
  const auto is_low = [](char32_t c) { return c >= 0xDC00 && c < 0xE000; };
  std::u32string text;
  for (; bytes.size() >= encoding.unit_bytes; bytes.remove_prefix(encoding.unit_bytes)) {
    char32_t unit = 0;
    for (std::size_t i = 0; i < encoding.unit_bytes; ++i) {
      const char byte = bytes[encoding.big_endian ? i : encoding.unit_bytes - 1 - i];
      unit = (unit << 8U) | static_cast<unsigned char>(byte);
    }
    if (is_low(unit) && !text.empty() && is_high(text.back())) {
      text.back() = 0x10000 + ((text.back() - 0xD800) << 10U) + (unit - 0xDC00);
    } else {
      text += unit;
    }
  }
  if (!bytes.empty()) text += replacement_character;
  std::ranges::replace_if(
      text, [&](char32_t c) { return is_high(c) || is_low(c) || c > 0x10FFFF; },
      replacement_character);
  return text;
}

std::string with_unix_line_ends(std::string_view text) {
  std::string result;
  result.reserve(text.size());
  char before = 0;
  for (const char c : text) {
    if (c != '\n' || before != '\r') result += c == '\r' ? '\n' : c;
    before = c;
  }
  return result;
}

}  // namespace

std::string decode_text(std::string_view bytes, const std::string& name) {
  if (bytes.size() > max_file_bytes) throw too_large(name);
  std::string converted;
  if (const auto encoding = wide_encoding(bytes)) {
    converted = to_utf8(from_wide(bytes, *encoding));
    bytes = converted;
  }
  if (bytes.find('\0') != std::string_view::npos) {
    throw InputError(name +
                     ": this is not a text file; run files are TOML, and a spreadsheet must be "
                     "saved as CSV");
  }
  if (!std::ranges::all_of(bytes, is_ascii)) {
    converted = to_utf8(from_utf8(bytes));
    bytes = converted;
  }
  constexpr std::string_view byte_order_mark = "\uFEFF";
  constexpr char dos_end_of_file = '\x1A';
  while (bytes.starts_with(byte_order_mark)) bytes.remove_prefix(byte_order_mark.size());
  if (bytes.ends_with(dos_end_of_file)) bytes.remove_suffix(1);
  return with_unix_line_ends(bytes);
}

std::string read_text_file(const std::filesystem::path& path) {
  const auto unreadable = [&] {
    const std::string cause = std::generic_category().message(errno);
    return InputError(fmt::format("{}: cannot be read: {}", path.string(), cause));
  };
  const std::unique_ptr<std::FILE, int (*)(std::FILE*)> file(std::fopen(path.c_str(), "rb"),
                                                             &std::fclose);
  if (!file) throw unreadable();
  std::error_code no_size;  // a pipe has none, and meets the limit as it is read
  if (std::filesystem::file_size(path, no_size) > max_file_bytes && !no_size) {
    throw too_large(path.string());
  }
  std::string bytes;
  std::array<char, 65536> block{};
  while (std::feof(file.get()) == 0 && bytes.size() <= max_file_bytes) {
    bytes.append(block.data(), std::fread(block.data(), 1, block.size(), file.get()));
    if (std::ferror(file.get()) != 0) throw unreadable();
  }
  return decode_text(bytes, path.string());
}

std::string plain_text(std::string_view text) {
  if (std::ranges::all_of(text, is_ascii)) return std::string(text);
  std::u32string characters = from_utf8(text);
  for (char32_t& c : characters) {
    if (c == U'“' || c == U'”' || c == U'„') c = '"';
    if (c == U'‘' || c == U'’') c = '\'';
    c = plain_character(c);
  }
  return to_utf8(characters);
}

std::string_view take_line(std::string_view& text) {
  const std::string_view line = text.substr(0, text.find('\n'));
  text.remove_prefix(std::min(text.size(), line.size() + 1));
  return line;
}

}  // namespace kasner
