#include "config/parameter_names.hpp"

#include <map>
#include <optional>
#include <string>
#include <string_view>

#include "config/options.hpp"
#include "model/formula_names.hpp"

namespace kasner {
namespace {

struct ParameterName {
  std::string as_given;  ///< the end of the key
  std::string in_formula;
};

/// None for other keys, and for a bad name, which the check of the formula explains.
std::optional<ParameterName> parameter_name(std::string_view key) {
  if (key.starts_with(scan_prefix)) key.remove_prefix(scan_prefix.size());
  if (!key.starts_with(parameter_prefix)) return std::nullopt;
  key.remove_prefix(parameter_prefix.size());
  const std::optional<std::string> name = name_in_formula(key);
  return name ? std::optional(ParameterName{std::string(key), *name}) : std::nullopt;
}

/// The first spelling of each parameter.
class Spellings {
 public:
  void learn(const Entry& entry) {
    if (const auto name = parameter_name(entry.key)) {
      first_.emplace(name->in_formula, name->as_given);
    }
  }

  void respell(Entry& entry) {
    const auto name = parameter_name(entry.key);
    if (!name) return;
    entry.key.resize(entry.key.size() - name->as_given.size());
    entry.key += first_.emplace(name->in_formula, name->as_given).first->second;
  }

 private:
  std::map<std::string, std::string> first_;
};

}  // namespace

std::vector<Entry> respelt_as_in(const std::vector<Entry>& file, std::vector<Entry> overrides) {
  Spellings spellings;
  for (const Entry& entry : file) spellings.learn(entry);
  for (Entry& entry : overrides) spellings.respell(entry);
  return overrides;
}

std::vector<Entry> with_scans_respelt(std::vector<Entry> file) {
  Spellings spellings;
  for (const Entry& entry : file) {
    if (!entry.key.starts_with(scan_prefix)) spellings.learn(entry);
  }
  for (Entry& entry : file) {
    if (entry.key.starts_with(scan_prefix)) spellings.respell(entry);
  }
  return file;
}

}  // namespace kasner
