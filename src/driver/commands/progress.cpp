#include "commands/progress.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <string>

#include "kasner/driver/console.hpp"

namespace kasner {

void Progress::update(double fraction) {
  const Sample now{age_.seconds(), std::clamp(fraction, 0.0, 1.0)};
  if (!pace_from_) pace_from_ = next_pace_from_ = now;
  if (now.time > 2 * next_pace_from_.time && now.fraction > next_pace_from_.fraction) {
    pace_from_ = next_pace_from_;
    next_pace_from_ = now;
  }
  if (now.time < next_time_) return;
  next_time_ = now.time + (on_terminal_ ? 0.1 : std::min(now.time, 600.0));

  std::string text = fmt::format("{:3}% after {}", static_cast<int>(100 * now.fraction),
                                 format_duration(now.time));
  if (now.fraction > pace_from_->fraction) {
    const double pace = (now.time - pace_from_->time) / (now.fraction - pace_from_->fraction);
    text += fmt::format(", about {} left", format_duration(pace * (1 - now.fraction)));
  }
  if (on_terminal_) {
    constexpr int width = 24;
    const std::string bar(static_cast<std::size_t>(width * now.fraction), '#');
    print_transient(fmt::format("[{:<{}}] {}", bar, width, text));
  } else {
    print_line(text);
  }
}

}  // namespace kasner
