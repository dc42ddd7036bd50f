#include "config/variables.hpp"

#include <unistd.h>

#include "config/keys.hpp"

namespace cubby::config {
namespace {

constexpr std::string_view kPrefix = "CUBBY_";

std::string name_after_prefix(std::string_view key_or_flag) {
  return upper_case(join(split(key_or_flag, ".-"), "_"));
}

std::string variable_name(std::string_view key_or_flag) {
  return std::string(kPrefix) + name_after_prefix(key_or_flag);
}

/// The key that a variable stands for in a group whose name the user chose, if it does.
std::optional<std::string> key_in_group(const Setting& groups, std::string_view variable) {
  const auto start = variable_name(groups.key) + "_";
  if (!variable.starts_with(start)) return std::nullopt;
  const auto rest = canonical(variable.substr(start.size()));
  for (const auto& setting : groups.type.group("")) {
    const auto end = "-" + setting.key;
    if (rest.size() > end.size() && rest.ends_with(end)) {
      return join({groups.key, rest.substr(0, rest.size() - end.size()), setting.key}, ".");
    }
  }
  return std::nullopt;
}

std::optional<std::string> key_of(const Table& table, const std::string& variable) {
  for (const auto& setting : table) {
    if (setting.type.shape == Type::Shape::kGroupsByName) {
      if (auto key = key_in_group(setting, variable)) return key;
    } else if (variable == variable_name(setting.key) ||
               (!setting.flag.empty() && variable == variable_name(setting.flag))) {
      return setting.key;
    }
  }
  return std::nullopt;
}

/// Other programs use the prefix too, so only a name that is nearly one of ours is worth a word.
std::optional<std::string> variable_meant(const Table& table, const std::string& variable,
                                          const std::string& value) {
  // For a service named cubby-cache, Kubernetes sets CUBBY_CACHE_PORT=tcp://...
  if (variable.ends_with("_PORT") && value.find("://") != std::string::npos) return std::nullopt;
  if (constexpr std::size_t kLongestName = 100; variable.size() > kLongestName) return std::nullopt;
  const auto typed = upper_case(variable.substr(kPrefix.size()));
  Words names{"CONFIG"};
  for (const auto& setting : table) {
    if (setting.type.shape != Type::Shape::kGroupsByName) {
      names.push_back(name_after_prefix(setting.key));
    } else if (variable.starts_with(variable_name(setting.key))) {
      const auto group = typed.substr(0, typed.rfind('_'));
      for (const auto& member : setting.type.group(""))
        names.push_back(name_after_prefix(joined_key(group, member.key)));
    }
    if (!setting.flag.empty()) names.push_back(name_after_prefix(setting.flag));
  }
  const auto meant = closest(typed, names);
  return meant ? std::optional(variable_name(*meant)) : std::nullopt;
}

}  // namespace

Environment Environment::of_this_process() {
  Environment environment{.is_root = geteuid() == 0};
  for (char** entry = environ; *entry != nullptr; ++entry) {
    const std::string_view text = *entry;
    const auto equals = text.find('=');
    if (equals != std::string_view::npos)
      environment.variables.emplace(text.substr(0, equals), text.substr(equals + 1));
  }
  return environment;
}

std::string Environment::variable(const std::string& name) const {
  const auto found = variables.find(name);
  return found == variables.end() ? "" : found->second;
}

std::map<std::string, std::string> variables_by_key(const Environment& environment, const Warn& warn) {
  Settings unused;
  const auto table = table_of(unused);
  std::map<std::string, std::string> names;
  for (const auto& [name, value] : environment.variables) {
    if (!name.starts_with(kPrefix) || name == kFileVariable || trimmed(value).empty()) continue;
    if (const auto key = key_of(table, name)) {
      const auto full_name = variable_name(*key);
      const auto full_value = environment.variable(full_name);
      if (name == full_name || trimmed(full_value).empty()) {
        names[*key] = name;
      } else if (value != full_value) {
        warn(join({printable(name), "is ignored, since", printable(full_name), "is set too"}, " "));
      }
    } else if (const auto meant = variable_meant(table, name, value)) {
      warn(printable(name) + " is not a setting and is ignored; did you mean " + *meant + "?");
    }
  }
  return names;
}

}  // namespace cubby::config
