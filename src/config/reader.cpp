#include "config/reader.hpp"

#include <stdexcept>

#include "config/keys.hpp"

namespace cubby::config {
namespace {

using Kind = YamlNode::Kind;
using Shape = Type::Shape;

bool is_blank(const YamlNode& node) { return node.children.empty() && trimmed(node.text).empty(); }

std::string description_of(const YamlNode& node) {
  if (node.kind == Kind::kText) return quote(node.text);
  return node.kind == Kind::kList ? "a list" : "'key: value' lines";
}

}  // namespace

Reader::Reader(std::string source, Surroundings surroundings, Places& places, Problems& problems)
    : source_(std::move(source)),
      surroundings_(std::move(surroundings)),
      places_(places),
      problems_(problems) {}

void Reader::read(const Table& table, const std::string& key, const YamlNode& node) {
  read_entry({table, ""}, canonical_key(key), node);
}

void Reader::read_entry(const Scope& scope, const std::string& key, const YamlNode& node) {
  for (const auto& setting : scope.table) {
    const auto setting_key = joined_key(scope.key, setting.key);
    const bool has_named_groups = setting.type.shape == Shape::kGroupsByName;
    if (key == setting.key) {
      return has_named_groups ? read_section(scope, key, node) : read_setting(setting, setting_key, node);
    }
    if (const auto rest = key_below(setting.key, key); rest && has_named_groups) {
      const auto name = rest->substr(0, rest->find('.'));
      const auto group_key = joined_key(setting_key, name);
      places_.try_emplace(group_key, Place{source_, node.line});
      return read_entry({setting.type.group(name), group_key}, key_below(name, *rest).value_or(""), node);
    }
  }
  if (!names_in(scope.table, key).empty()) return read_section(scope, key, node);
  problems_.add({source_, node.line}, "unknown setting " + quote(joined_key(scope.key, key)) + "; " +
                                          suggestion_for(scope.table, scope.key, key));
}

void Reader::read_section(const Scope& scope, const std::string& key, const YamlNode& node) {
  if (node.kind != Kind::kMap && !is_blank(node)) {
    const auto names = names_in(scope.table, key);
    return complain(joined_key(scope.key, key), node,
                    "expected 'key: value' lines, not " + description_of(node) + "; the keys here are " +
                        (names.empty() ? "names" : join(names, ", ")));
  }
  for (const auto& child : node.children) {
    const auto name = canonical_key(child.key);
    const auto child_key = joined_key(key, name);
    const auto full_key = joined_key(scope.key, child_key);
    if (name.empty()) {
      complain(full_key, child, "this value has no key; write a setting's name before the colon");
      continue;
    }
    if (const auto [first, is_new] = lines_.try_emplace(full_key, child.line); !is_new) {
      problems_.add({source_, child.line},
                    quote(full_key) + " is repeated from line " + std::to_string(first->second) + "; " +
                        (child.kind == Kind::kMap ? "merge the two" : "keep only one"));
    }
    read_entry(scope, child_key, child);
  }
}

void Reader::read_setting(const Setting& setting, const std::string& key, const YamlNode& node) {
  if (is_blank(node)) {
    if (!setting.default_text.empty()) {
      complain(
          key, node,
          "the value is missing; write one, or leave the setting out to get " + quote(setting.default_text));
    } else if (key.find('[') != std::string::npos) {
      // An empty condition would make a rule hold for everything.
      complain(key, node, "the value is missing; write one, or remove the line");
    } else if (setting.type.clear) {
      setting.type.clear();
    }
    return;
  }
  places_[key] = {source_, node.line};
  if (setting.type.shape == Shape::kList) return read_list(setting, key, node);
  if (setting.type.shape == Shape::kGroupList) return read_groups(setting, key, node);
  if (node.kind == Kind::kText) return read_text(setting.type, key, node, trimmed(node.text));
  complain(
      key, node,
      "expected one " + setting.type.name + ", not " + description_of(node) + "; write it after the colon");
}

void Reader::read_list(const Setting& setting, const std::string& key, const YamlNode& node) {
  const auto read_item = [&](const YamlNode& item) {
    if (item.kind == Kind::kList || item.kind == Kind::kMap) {
      return complain(key, item,
                      "expected " + setting.type.name + ", not " + description_of(item) +
                          "; start each line with '- ', and put a value with brackets or colons in quotes");
    }
    const auto words = split(item.text, setting.type.separators);
    if (words.empty()) complain(key, item, "an item is empty; fill it in or remove it");
    for (const auto& word : words) read_text(setting.type, key, item, word);
  };
  setting.type.clear();
  if (node.kind != Kind::kList) return read_item(node);
  for (const auto& item : node.children) read_item(item);
}

void Reader::read_groups(const Setting& setting, const std::string& key, const YamlNode& node) {
  if (node.kind != Kind::kList) {
    return complain(key, node,
                    "expected a list, not " + description_of(node) + "; start each item with '- '");
  }
  setting.type.clear();
  for (std::size_t position = 0; position < node.children.size(); ++position) {
    const auto& item = node.children[position];
    const auto group_key = item_key(key, position);
    places_[group_key] = {source_, item.line};
    read_section({setting.type.group(std::to_string(position)), group_key}, "", item);
  }
}

void Reader::read_text(const Type& type, const std::string& key, const YamlNode& node,
                       std::string_view text) {
  try {
    if (is_utf8(text) && printable(text) != text) refuse(text, "has a control character in it; remove that");
    type.read(text, surroundings_);
  } catch (const std::invalid_argument& error) {
    complain(key, node, error.what());
  }
}

void Reader::complain(const std::string& key, const YamlNode& node, const std::string& complaint) {
  problems_.add({source_, node.line}, key.empty() ? complaint : key + ": " + complaint);
}

}  // namespace cubby::config
