#include "kasner/driver/console.hpp"

#include <fmt/format.h>
#include <sys/stat.h>
#include <unistd.h>

#include <atomic>
#include <cmath>
#include <cstdio>
#include <tuple>

namespace kasner {
namespace {

void emit(std::FILE* stream, std::string_view text) {
  std::ignore = std::fwrite(text.data(), 1, text.size(), stream);
  std::ignore = std::fflush(stream);
}

/// One stream for both, if they end in one place. Opened twice, as by `>log 2>log`, a file has two
/// positions, and each stream would write over the other's lines.
std::FILE* error_stream() {
  struct stat output {};
  struct stat errors {};
  const bool same = fstat(STDOUT_FILENO, &output) == 0 && fstat(STDERR_FILENO, &errors) == 0 &&
                    output.st_dev == errors.st_dev && output.st_ino == errors.st_ino;
  return same ? stdout : stderr;
}

void replace_transient(std::string_view text) {
  static std::atomic<bool> shown = false;
  if (shown || !text.empty()) emit(error_stream(), fmt::format("\r{}\033[K", text));
  shown = !text.empty();
}

void emit_line(std::FILE* stream, std::string_view prefix, std::string_view text) {
  replace_transient("");
  emit(stream, fmt::format("{}{}\n", prefix, text));
}

}  // namespace

void print_line(std::string_view text) { emit_line(stdout, "", text); }

void print_warning(std::string_view text) { emit_line(error_stream(), "kasner: warning: ", text); }

void print_error(std::string_view text) { emit_line(error_stream(), "kasner: error: ", text); }

void print_transient(std::string_view text) { replace_transient(text); }

std::string format_duration(double seconds) {
  if (seconds < 9.995) return fmt::format("{:.2f} s", seconds);
  const long long whole = std::llround(std::fmin(seconds, 1e15));
  if (whole < 60) return fmt::format("{} s", whole);
  if (whole < 3600) return fmt::format("{} min {:02} s", whole / 60, whole % 60);
  return fmt::format("{} h {:02} min", whole / 3600, whole / 60 % 60);
}

}  // namespace kasner
