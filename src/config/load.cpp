#include <algorithm>
#include <stdexcept>

#include "config/checks.hpp"
#include "config/presets.hpp"
#include "config/reader.hpp"
#include "config/rule_checks.hpp"
#include "config/text_file.hpp"
#include "config/variables.hpp"
#include "cubby/config/settings.hpp"

namespace cubby::config {
namespace {

YamlNode text_node(std::string text) { return {.kind = YamlNode::Kind::kText, .text = std::move(text)}; }

/// Applies one source after another, so that the later ones win.
class Loader {
 public:
  explicit Loader(const Environment& environment) : environment_(environment) {}

  void read_file(const std::filesystem::path& file) {
    std::string yaml;
    try {
      yaml = read_text_file(file);
    } catch (const std::invalid_argument& error) {
      return problems_.add({file}, error.what());
    }
    reader(file, file.parent_path()).read(table_, "", parse_document(yaml, file, problems_));
  }

  void read_variables(const Warn& warn) {
    for (const auto& [key, name] : variables_by_key(environment_, warn)) {
      const auto value = environment_.variable(name);
      reader(name).read(table_, key,
                        is_group_list(key) ? parse_document(value, name, problems_) : text_node(value));
    }
  }

  void read_flags(const std::map<std::string, Words>& flags) {
    for (const auto& setting : table_) {
      const auto given = flags.find(setting.flag);
      if (given == flags.end() || given->second.empty()) continue;
      const auto& values = given->second;
      const bool is_list = setting.type.shape == Type::Shape::kList;
      reader(setting.flag).read(table_, setting.key, text_node(is_list ? join(values, " ") : values.back()));
    }
  }

  Settings finish() {
    // Defaults come last because one that is not needed may not exist: a cache in a home directory, say.
    for (const auto& setting : table_) {
      if (setting.default_text.empty() || places_.contains(setting.key)) continue;
      reader(kDefaultSource).read(table_, setting.key, text_node(setting.default_text));
    }
    read_presets();
    spell_partitions_like_classes();
    check_together(settings_, places_, problems_);
    check_rule_lists(settings_, places_, problems_);
    problems_.throw_if_any();
    return settings_;
  }

 private:
  Reader reader(std::string source, std::filesystem::path directory = {}) {
    return {std::move(source), {environment_, std::move(directory)}, places_, problems_};
  }

  void read_presets() {
    for (const auto& [name, yaml] : presets()) {
      if (std::ranges::count(settings_.presets, name) == 0) continue;
      const auto source = "the preset " + name;
      std::vector<proxy::Rule> rules;
      Places places;
      Reader(source, {environment_}, places, problems_)
          .read(preset_table(rules), "", parse_document(yaml, source, problems_));
      check_rules(rules, places, problems_);
      std::ranges::move(rules, std::back_inserter(settings_.proxy.preset_rules));
    }
  }

  bool is_group_list(const std::string& key) const {
    return std::ranges::any_of(table_, [&](const Setting& setting) {
      return setting.key == key && setting.type.shape == Type::Shape::kGroupList;
    });
  }

  /// A partition's name is part of a key, where underscores become hyphens. A class's name keeps them.
  void spell_partitions_like_classes() {
    auto& partitions = settings_.store.cache.partitions;
    for (const auto& rule : settings_.classes) {
      if (auto partition = partitions.extract(canonical(rule.name))) {
        partition.key() = rule.name;
        partitions.insert(std::move(partition));
      }
    }
  }

  const Environment& environment_;
  Settings settings_;
  Table table_ = table_of(settings_);
  Places places_;
  Problems problems_;
};

}  // namespace

Settings load(const Sources& sources, const Warn& warn) {
  Loader loader(sources.environment);
  const auto file =
      sources.file.empty() ? sources.environment.variable(kFileVariable) : sources.file.string();
  if (!file.empty()) loader.read_file(file);
  loader.read_variables(warn ? warn : [](const std::string&) {});
  loader.read_flags(sources.flags);
  return loader.finish();
}

}  // namespace cubby::config
