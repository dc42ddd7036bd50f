// What the table tells people: the flags' help, the values in force and the manual's page.

#include "config/keys.hpp"
#include "config/table.hpp"
#include "cubby/config/settings.hpp"

namespace cubby::config {
namespace {

using Shape = Type::Shape;

constexpr std::string_view kIntroduction =
#include "config/introduction.md.inc"
    ;

std::string yaml_text(const std::string& text) {
  constexpr std::string_view kHarmless = "abcdefghijklmnopqrstuvwxyz0123456789/.-_% :";
  const auto lower = lower_case(text);
  if (lower.find_first_not_of(kHarmless) == std::string::npos && !text.starts_with('-') &&
      !text.starts_with(':') && !text.ends_with(':') && text.find(": ") == std::string::npos &&
      lower != "null") {
    return text;
  }
  std::string quoted = "'";
  for (const char character : printable(text)) quoted.append(character == '\'' ? 2 : 1, character);
  return quoted + "'";
}

void collect_values(const Table& table, const std::string& scope, std::map<std::string, std::string>& values);

std::string yaml_group(const Table& table) {
  std::map<std::string, std::string> values;
  collect_values(table, "", values);
  Words entries;
  for (const auto& [key, value] : values) entries.push_back(join({key, value}, ": "));
  return "{" + join(entries, ", ") + "}";
}

void collect_values(const Table& table, const std::string& scope,
                    std::map<std::string, std::string>& values) {
  for (const auto& setting : table) {
    const auto& type = setting.type;
    const auto key = joined_key(scope, setting.key);
    Words items;
    for (const auto& word : type.show()) {
      if (type.shape == Shape::kGroupsByName) {
        collect_values(type.group(word), joined_key(key, word), values);
      } else {
        items.push_back(type.shape == Shape::kGroupList ? yaml_group(type.group(word)) : yaml_text(word));
      }
    }
    if (items.empty()) continue;
    const bool is_list = type.shape == Shape::kList || type.shape == Shape::kGroupList;
    values[key] = is_list ? "[" + join(items, ", ") + "]" : items.front();
  }
}

/// A flag takes one item of a list at a time, so "addresses" becomes "ADDRESS".
std::string value_name_of(const Type& type) {
  if (type.shape == Shape::kSwitch) return "";
  auto name = upper_case(type.name);
  if (type.shape == Shape::kList) name.resize(name.size() - (name.ends_with("SSES") ? 2 : 1));
  return name;
}

std::string code(const std::string& text) { return text.empty() ? "" : "`" + text + "`"; }

std::string rows_for(const Setting& setting, const std::string& scope) {
  const auto key = joined_key(scope, setting.key);
  const auto name = setting.flag.empty() ? code(key) : code(key) + "<br>" + code(setting.flag);
  const auto meaning = setting.help + (setting.needs_restart ? " *Needs a restart.*" : "");
  auto rows = "| " + join({name, setting.type.name, code(setting.default_text), meaning}, " | ") + " |\n";
  if (!setting.type.group) return rows;
  const auto group_key = key + (setting.type.shape == Shape::kGroupList ? "[]" : ".NAME");
  for (const auto& member : setting.type.group("0")) rows += rows_for(member, group_key);
  return rows;
}

}  // namespace

std::map<std::string, std::string> values_of(Settings settings) {
  std::map<std::string, std::string> values;
  collect_values(table_of(settings), "", values);
  return values;
}

Words changes_needing_restart(const Settings& running, const Settings& wanted) {
  auto before = values_of(running);
  auto after = values_of(wanted);
  Settings unused;
  Words keys;
  for (const auto& setting : table_of(unused)) {
    if (setting.needs_restart && before[setting.key] != after[setting.key]) keys.push_back(setting.key);
  }
  return keys;
}

std::vector<Flag> flags() {
  Settings unused;
  std::vector<Flag> result;
  for (const auto& setting : table_of(unused)) {
    if (setting.flag.empty()) continue;
    const bool repeatable = setting.type.shape == Shape::kList;
    auto help = setting.help;
    std::erase(help, '`');
    if (repeatable) help += " May be repeated.";
    if (!setting.default_text.empty() && setting.type.shape != Shape::kSwitch)
      help += " Default: " + setting.default_text;
    result.push_back({setting.flag, value_name_of(setting.type), help, repeatable});
  }
  return result;
}

std::string reference_page() {
  Settings unused;
  std::string page(kIntroduction);
  std::string heading;
  for (const auto& setting : table_of(unused)) {
    const auto dot = setting.key.find('.');
    const auto section = dot == std::string::npos ? "Top level" : setting.key.substr(0, dot);
    if (section != heading) {
      heading = section;
      page += "\n### " + heading + "\n\n| Key and flag | Type | Default | Meaning |\n|---|---|---|---|\n";
    }
    page += rows_for(setting, "");
  }
  return page;
}

}  // namespace cubby::config
