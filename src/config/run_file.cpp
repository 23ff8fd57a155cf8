#include "kasner/config/run_file.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "config/mode_table.hpp"
#include "config/options.hpp"
#include "config/overrides.hpp"
#include "config/parameter_names.hpp"
#include "config/settings_values.hpp"
#include "config/text_file.hpp"
#include "config/toml_reader.hpp"
#include "model/formula_syntax.hpp"

namespace kasner {

/// What is the same at every point of a scan, checked as it is read.
class RunFile::Contents {
 public:
  Contents(std::vector<Entry> entries, std::string name, const std::filesystem::path& folder)
      : name_(std::move(name)) {
    for (Entry& entry : entries) add(std::move(entry));
    complete();
    read_mode_table(folder);
    check_formula();
  }

  /// Each has the key that is scanned, and Numbers.
  [[nodiscard]] const std::vector<Entry>& axes() const { return axes_; }
  [[nodiscard]] std::size_t point_count() const { return point_count_; }
  /// Checked, with defaults, and without the scanned keys.
  [[nodiscard]] const Values& values() const { return values_; }
  [[nodiscard]] const std::vector<std::string>& warnings() const { return warnings_; }
  [[nodiscard]] const std::filesystem::path& mode_table() const { return mode_table_; }

  [[nodiscard]] InputError locate(const InputError& error) const {
    const std::string& key = error.key();
    if (key.empty()) return error;
    if (const Entry* entry = given(key)) return entry->error(error.what());
    for (const auto& [other_key, entry] : given_) {
      if (are_alternatives(key, other_key)) return entry.error(error.what());
    }
    if (values_.contains(key)) {
      return Entry{key, values_.at(key), name_}.error(
          fmt::format("(the default) {}", error.what()));
    }
    const Entry* inside = first_given_in(key);
    return InputError(
        fmt::format("{}: {}: {}", inside != nullptr ? inside->place : name_, key, error.what()));
  }

 private:
  static bool are_alternatives(const std::string& one, const std::string& other) {
    return std::ranges::any_of(options(), [&](const Option& option) {
      return (option.key == one && option.replaced_by == other) ||
             (option.key == other && option.replaced_by == one);
    });
  }

  [[nodiscard]] const Entry* scan_over(const std::string& key) const {
    const auto axis = std::ranges::find(axes_, key, &Entry::key);
    return axis == axes_.end() ? nullptr : &*axis;
  }

  [[nodiscard]] const Entry* given(const std::string& key) const {
    if (const Entry* axis = scan_over(key)) return axis;
    return given_.contains(key) ? &given_.at(key) : nullptr;
  }

  [[nodiscard]] const Entry* first_given_in(const std::string& table) const {
    const auto is_inside = [&](const Entry& entry) {
      return (entry.key + ".").starts_with(table + ".");
    };
    for (const auto& keyed : given_) {
      if (is_inside(keyed.second)) return &keyed.second;
    }
    const auto axis = std::ranges::find_if(axes_, is_inside);
    return axis == axes_.end() ? nullptr : &*axis;
  }

  static bool is_known_section(const Entry& entry) {
    const auto is_inside = [&](const Option& option) {
      return option.key.starts_with(entry.key + ".");
    };
    return std::holds_alternative<EmptySection>(entry.value) &&
           (entry.key == "scan" || std::ranges::any_of(options(), is_inside));
  }

  void add(Entry entry) {
    if (entry.key.starts_with(scan_prefix)) {
      entry.key.erase(0, scan_prefix.size());
      add_axis(std::move(entry));
      return;
    }
    if (given_.contains(entry.key)) throw entry.error("this key is given twice; keep one");
    if (const Option* option = find_option(entry.key)) {
      values_[entry.key] = option->checked(entry);
    } else if (!is_known_section(entry)) {
      throw entry.error("unknown key; " + unknown_key_remedy(entry.key));
    }
    const std::string key = entry.key;
    given_.emplace(key, std::move(entry));
  }

  void add_axis(Entry axis) {
    const Option* option = find_option(axis.key);
    if (option == nullptr)
      throw axis.error("unknown key in [scan]; " + unknown_key_remedy(axis.key));
    if (!option->is_numeric()) throw axis.error("only keys that hold one number can be scanned");
    if (scan_over(axis.key) != nullptr) throw axis.error("this key is scanned twice; keep one");
    const auto* numbers = std::get_if<Numbers>(&axis.value);
    if (numbers == nullptr || numbers->empty() ||
        !std::ranges::all_of(*numbers, [](double x) { return std::isfinite(x); })) {
      throw axis.error("a scan needs a list of finite numbers, such as [0.1, 0.5]");
    }
    if (numbers->size() > max_scan_points / point_count_) {
      throw axis.error(
          fmt::format("the scan has more than the limit of {} points; split it", max_scan_points));
    }
    point_count_ *= numbers->size();
    axes_.push_back(std::move(axis));
  }

  /// Refuses keys that are missing or do not go together, and fills in the defaults.
  void complete() {
    for (const Option& option : options()) {
      const Entry* entry = given(option.key);
      const Entry* replacement = given(option.replaced_by);
      if (section_of(option.key) == "pivot" && first_given_in("pivot") == nullptr) continue;
      if (!applies(option)) {
        if (entry == nullptr) continue;
        throw entry->error(fmt::format(R"(this key is for kind = "{}", but modes.kind is "{}")",
                                       option.kinds.front(), mode_kind()));
      }
      if (replacement != nullptr && applies(*find_option(replacement->key))) {
        if (entry == nullptr) continue;
        throw entry->error(fmt::format("{} is given as well; keep one", replacement->key));
      }
      if (entry != nullptr) continue;
      if (option.required) throw missing(option);
      if (option.fallback) values_[option.key] = *option.fallback;
    }
    if (const Entry* angle = given("initial.shear_angle");
        angle != nullptr && given("initial.shear_fraction") == nullptr) {
      throw angle->error("without initial.shear_fraction there is no shear; give that as well");
    }
    for (const Entry& axis : axes_) values_.erase(axis.key);
  }

  [[nodiscard]] const std::string& mode_kind() const {
    return std::get<std::string>(values_.at("modes.kind"));
  }

  /// modes.kind is required, and comes before the options that depend on it.
  [[nodiscard]] bool applies(const Option& option) const {
    return option.kinds.empty() || option.belongs_to(mode_kind());
  }

  [[nodiscard]] InputError missing(const Option& option) const {
    const Option* other = find_option(option.replaced_by);
    const bool has_other = other != nullptr && applies(*other);
    return InputError(fmt::format("{}: {} is missing. Add it under [{}] as {}{}. It is {}.", name_,
                                  option.key, section_of(option.key), option.expectation(),
                                  has_other ? ", or give " + other->key : "", option.help));
  }

  void read_mode_table(const std::filesystem::path& folder) {
    const auto file = values_.extract("modes.file");
    if (file.empty()) return;
    mode_table_ = folder / std::get<std::string>(file.mapped());
    std::string text;
    try {
      text = read_text_file(mode_table_);
    } catch (const InputError& error) {
      throw given("modes.file")
          ->error(fmt::format("{} (the path is relative to the run file)", error.what()));
    }
    values_["modes.k"] = parse_mode_table(text, mode_table_.string());
  }

  void check_formula() {
    Values scanned;
    for (const Entry& axis : axes_) scanned[axis.key] = 0.0;
    Parameters parameters = parameters_in(values_);
    parameters.merge(parameters_in(scanned));
    std::vector<std::string> unused;
    try {
      unused =
          check_formula_syntax(std::get<std::string>(values_.at("model.potential")), parameters);
    } catch (const InputError& error) {
      throw locate(error);
    }
    for (const std::string& parameter : unused) {
      const std::string key = std::string(parameter_prefix) + parameter;
      const InputError complaint = given(key)->error("the formula never uses this parameter");
      // Only in the scan, it is a misspelt key that would make every point the same.
      if (!given_.contains(key)) throw InputError(complaint);
      warnings_.emplace_back(complaint.what());
    }
  }

  std::string name_;
  std::map<std::string, Entry> given_;
  std::vector<Entry> axes_;
  std::size_t point_count_ = 1;
  Values values_;
  std::filesystem::path mode_table_;
  std::vector<std::string> warnings_;
};

RunFile::RunFile(std::shared_ptr<const Contents> contents) : contents_(std::move(contents)) {
  if (!is_scan()) static_cast<void>(settings());
}

RunFile RunFile::read(const std::filesystem::path& path,
                      const std::vector<std::string>& overrides) {
  std::vector<Entry> entries = with_scans_respelt(read_toml(read_text_file(path), path.string()));
  apply_overrides(overrides, entries);
  return RunFile(std::make_shared<Contents>(std::move(entries), path.string(), path.parent_path()));
}

RunFile RunFile::parse(std::string_view text, const std::string& name) {
  std::vector<Entry> entries = with_scans_respelt(read_toml(decode_text(text, name), name));
  return RunFile(std::make_shared<Contents>(std::move(entries), name, std::filesystem::path{}));
}

bool RunFile::is_scan() const { return !contents_->axes().empty(); }

std::size_t RunFile::point_count() const { return contents_->point_count(); }

std::vector<std::pair<std::string, double>> RunFile::scanned(std::size_t point) const {
  if (point >= point_count()) {
    throw InputError(fmt::format("there is no point {}: the points are numbered 0 to {}", point,
                                 point_count() - 1));
  }
  std::vector<std::pair<std::string, double>> result;
  std::size_t stride = point_count();
  for (const Entry& axis : contents_->axes()) {
    const auto& numbers = std::get<Numbers>(axis.value);
    stride /= numbers.size();
    result.emplace_back(axis.key, numbers[point / stride % numbers.size()]);
  }
  return result;
}

RunSettings RunFile::settings(std::size_t point) const {
  Values values = contents_->values();
  auto axis = contents_->axes().begin();
  for (const auto& [key, number] : scanned(point)) {
    values[key] = find_option(key)->checked({key, number, (axis++)->place});
  }
  try {
    return to_settings(values);
  } catch (const InputError& error) {
    throw locate(error);
  }
}

std::string RunFile::text() const {
  std::string text = toml_document(contents_->values());
  if (is_scan()) text += "\n[scan]\n";
  for (const Entry& axis : contents_->axes()) {
    text += fmt::format("{} = {}\n", toml_text(axis.key), toml_text(axis.value));
  }
  return text;
}

const std::filesystem::path& RunFile::mode_table() const { return contents_->mode_table(); }

std::vector<std::string> RunFile::warnings() const { return contents_->warnings(); }

InputError RunFile::locate(const InputError& error) const { return contents_->locate(error); }

}  // namespace kasner
