#include "config/problems.hpp"

#include <stdexcept>

#include "config/text.hpp"

namespace cubby::config {

void Problems::add(const Place& place, const std::string& message) {
  constexpr std::size_t kMostProblems = 100;
  if (ignored_.contains(place)) return;
  if (messages_.size() == kMostProblems) {
    throw std::invalid_argument(report() + "\nstopped after " + std::to_string(kMostProblems) + " errors");
  }
  messages_.emplace(place, message);
}

void Problems::add_and_ignore_line(const Place& place, const std::string& message) {
  add(place, message);
  ignored_.insert(place);
}

void Problems::throw_if_any() const {
  if (!messages_.empty()) throw std::invalid_argument(report());
}

std::string Problems::report() const {
  Words lines;
  for (const auto& [place, message] : messages_) {
    const auto line = place.line > 0 ? ":" + std::to_string(place.line) : "";
    lines.push_back(printable(join({place.source + line, message}, ": ")));
  }
  return join(lines, "\n");
}

}  // namespace cubby::config
