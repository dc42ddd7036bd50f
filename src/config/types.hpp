#pragma once

#include <chrono>
#include <cstdint>
#include <filesystem>
#include <map>
#include <optional>

#include "config/table.hpp"

// The types that a row of the table can have. docs/reference/settings.md says how each is written.
namespace cubby::config::types {

/// A type from a pair of functions.
template <typename Field, typename Parse, typename Format>
Type one(const char* name, Field& field, Parse parse, Format format) {
  return {.name = name,
          .read = [&field, parse](std::string_view text, const Surroundings&) { field = parse(text); },
          .show = [&field, format] { return Words{format(field)}; }};
}

/// `parse` gives the items that one word stands for.
template <typename Item, typename Format>
Type list(std::string name, std::vector<Item>& field, std::vector<Item> (*parse)(std::string_view),
          Format format) {
  const auto read = [&field, parse](std::string_view text, const Surroundings&) {
    for (auto& item : parse(text)) field.push_back(std::move(item));
  };
  const auto show = [&field, format] {
    Words words;
    for (const auto& item : field) words.push_back(std::invoke(format, item));
    return words;
  };
  return {std::move(name), Type::Shape::kList, read, show, [&field] { field.clear(); }};
}

template <typename Item>
Type list(std::string name, std::vector<Item>& field, std::vector<Item> (*parse)(std::string_view)) {
  if constexpr (std::is_same_v<Item, std::string>) {
    return list(std::move(name), field, parse, std::identity{});
  } else {
    return list(std::move(name), field, parse, &Item::to_string);
  }
}

template <typename Group>
Type groups_by_name(std::map<std::string, Group>& groups, Table (*table_of_group)(Group&)) {
  const auto names = [&groups] {
    Words words;
    for (const auto& entry : groups) words.push_back(entry.first);
    return words;
  };
  return {
      .name = "map",
      .shape = Type::Shape::kGroupsByName,
      .show = names,
      .group = [&groups, table_of_group](const std::string& name) { return table_of_group(groups[name]); }};
}

template <typename Group>
Type group_list(std::vector<Group>& groups, Table (*table_of_group)(Group&)) {
  const auto positions = [&groups] {
    Words words;
    while (words.size() < groups.size()) words.push_back(std::to_string(words.size()));
    return words;
  };
  const auto group_at = [&groups, table_of_group](const std::string& name) {
    const auto position = std::stoul(name);
    if (position >= groups.size()) groups.resize(position + 1);
    return table_of_group(groups[position]);
  };
  return {.name = "list",
          .shape = Type::Shape::kGroupList,
          .show = positions,
          .clear = [&groups] { groups.clear(); },
          .group = group_at};
}

/// "example.com", "*.example.com", "*" or an address, in the form that `HostSet` takes.
std::string parse_host(std::string_view text);

Type on_or_off(bool& field);
Type on_or_off(std::optional<bool>& field);
Type verbatim(std::string name, std::string& field);
Type name(std::string& field);
Type scheme(std::string& field);
Type policy(std::string& field);
Type log_level(std::string& field);
Type log_format(proxy::LogFormat& field);

Type count(std::uint64_t& field, std::uint64_t least, std::uint64_t most);
Type count(unsigned& field, unsigned least, unsigned most);
Type count_or_auto(unsigned& field, unsigned most);

Type size(std::uint64_t& field);
Type size(std::uint64_t& field, std::uint64_t least, std::uint64_t most);
Type size_or_zero(std::uint64_t& field, std::uint64_t least);
Type size_or_unlimited(std::uint64_t& field);
Type space(std::optional<cache::Space>& field);
Type space(cache::Space& field);
Type space_or_auto(std::optional<cache::Space>& field);
/// A size sets `bytes`, and a percentage `fraction`.
Type size_or_percentage(std::uint64_t& bytes, double& fraction, std::uint64_t least, std::uint64_t most);
Type percentage(double& field);

Type time(std::chrono::milliseconds& field);
Type time(std::optional<std::chrono::milliseconds>& field);
Type timeout(std::chrono::milliseconds& field);

Type file(std::filesystem::path& field);
Type directory(std::filesystem::path& field, std::filesystem::path (*automatic)(const Environment&));
Type log_destination(std::string& field);

Type addresses(std::vector<net::Endpoint>& field);
Type address_or_off(std::optional<net::Endpoint>& field);
Type name_servers(std::vector<net::Endpoint>& field);
Type networks(std::vector<net::Network>& field);
Type hosts(Words& field);
Type hosts_with_exceptions(Words& field);
Type words(Words& field);

Type token(std::string& field);
Type nodes(Words& field);

Type preset_names(Words& field);
Type action(std::optional<bool>& allows);
Type users(Words& field);
Type methods(Words& field);
Type ports(std::vector<proxy::AccessRule::Ports>& field);
Type parent_proxies(std::vector<proxy::ParentProxy>& field);
Type hosts_and_networks(proxy::ParentOptions::Exemptions& field);

// These read the files that they name, so that check-config finds the faults in those too.
Type domain_files(std::vector<proxy::AccessRule::DomainFile>& field);
Type password_file(proxy::PasswordFile& field);

}  // namespace cubby::config::types
