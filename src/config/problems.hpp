#pragma once

#include <map>
#include <set>
#include <string>

namespace cubby::config {

/// Where something was written.
struct Place {
  std::string source;  ///< a file, a variable or a flag
  int line = 0;        ///< 0 if it has none

  auto operator<=>(const Place&) const = default;
};

/// Collects errors, so that the user can mend them all in one go.
class Problems {
 public:
  /// Throws at once if there are more than anyone would read.
  void add(const Place& place, const std::string& message);

  /// For an error in a line's syntax: whatever else is later found on that line only follows from it.
  void add_and_ignore_line(const Place& place, const std::string& message);

  bool has_any_at(const Place& place) const { return messages_.contains(place); }

  /// Throws std::invalid_argument with a line for each problem, if there is any.
  void throw_if_any() const;

 private:
  std::string report() const;

  std::multimap<Place, std::string> messages_;
  std::set<Place> ignored_;
};

}  // namespace cubby::config
