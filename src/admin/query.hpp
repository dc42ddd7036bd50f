#pragma once

#include <cstdint>
#include <map>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

namespace cubby::admin {

/// A request's parameters. Every function throws std::invalid_argument with a message for the sender.
class Query {
 public:
  /// `known` has the names that may appear, with spaces between them.
  Query(std::string_view text, std::string_view known);

  std::optional<std::string> find(const std::string& name) const;
  std::vector<std::string> all(const std::string& name) const;
  std::uint64_t number(const std::string& name, std::uint64_t usual, std::uint64_t least,
                       std::uint64_t most) const;

  /// The value's position among `choices`, if there is a value.
  std::optional<std::size_t> choice(const std::string& name, const std::vector<std::string>& choices) const;

 private:
  std::map<std::string, std::vector<std::string>> values_;
};

}  // namespace cubby::admin
