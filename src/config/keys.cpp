#include "config/keys.hpp"

#include <algorithm>
#include <map>

namespace cubby::config {
namespace {

std::string section_of(const std::string& key) {
  const auto dot = key.rfind('.');
  return dot == std::string::npos ? "" : key.substr(0, dot);
}

std::string name_of(const std::string& key) { return key.substr(key.rfind('.') + 1); }

/// Our name for what other programs would call `key`.
std::optional<std::string> usual_name_for(const std::string& key) {
  const std::map<std::string, std::string> names{
      {"address", "listen"},       {"bind", "listen"},         {"port", "listen"},
      {"workers", "threads"},      {"logging", "log"},         {"admin.port", "listen"},
      {"access.allow", "clients"}, {"cache.directory", "dir"}, {"cache.path", "dir"},
      {"cache.capacity", "size"},  {"cache.max-size", "size"}, {"cache.policy", "scheme"}};
  for (const auto& [theirs, ours] : names) {
    if (resembles(key, theirs)) return ours;
  }
  return std::nullopt;
}

/// Keys that are right but for their section, as after a slip in the indentation, or that go by their flag.
Words keys_elsewhere(const Table& table, const std::string& key) {
  const auto name = name_of(key);
  Words keys;
  for (const auto& setting : table) {
    auto with_hyphens = setting.key;
    std::ranges::replace(with_hyphens, '.', '-');
    const bool is_meant =
        resembles(name, name_of(setting.key)) || name == with_hyphens || "--" + name == setting.flag;
    if (is_meant) keys.push_back(setting.key);
  }
  if (keys.empty() && !names_in(table, name).empty()) keys.push_back(name);
  return keys;
}

}  // namespace

std::string canonical_key(std::string_view text) {
  Words names;
  for (const auto& name : split(text, ".")) names.push_back(canonical(name));
  std::erase(names, "");
  return join(names, ".");
}

std::string joined_key(std::string_view section, std::string_view name) {
  return std::string(section).append(section.empty() || name.empty() ? "" : ".").append(name);
}

std::string item_key(const std::string& list, std::size_t position) {
  return list + "[" + std::to_string(position) + "]";
}

std::optional<std::string> key_below(std::string_view section, std::string_view key) {
  if (section.empty()) return std::string(key);
  if (!key.starts_with(section) || !key.substr(section.size()).starts_with('.')) return std::nullopt;
  return std::string(key.substr(section.size() + 1));
}

Words names_in(const Table& table, std::string_view section) {
  Words names;
  for (const auto& setting : table) {
    const auto rest = key_below(section, setting.key);
    if (!rest) continue;
    const auto name = rest->substr(0, rest->find('.'));
    if (std::ranges::count(names, name) == 0) names.push_back(name);
  }
  return names;
}

std::string suggestion_for(const Table& table, std::string_view scope, const std::string& key) {
  auto section = section_of(key);
  while (names_in(table, section).empty()) section = section_of(section);
  const auto neighbours = names_in(table, section);
  const auto rest = key_below(section, key).value();
  if (const auto meant = closest(rest.substr(0, rest.find('.')), neighbours);
      meant && !key_below(*meant, rest)) {
    return "did you mean '" + *meant + "'?";
  }
  if (const auto ours = usual_name_for(joined_key(scope, key))) return "did you mean '" + *ours + "'?";
  auto elsewhere = keys_elsewhere(table, key);
  for (auto& other : elsewhere) other = quote(joined_key(scope, other));
  if (!elsewhere.empty()) return "did you mean " + alternatives(elsewhere) + "?";
  return "use " + alternatives(neighbours);
}

}  // namespace cubby::config
