#include "cubby/http/fields.hpp"

namespace cubby::http {

using namespace std::string_view_literals;

void Fields::add(std::string_view name, std::string_view value) {
  const auto start = text_.size();
  lines_.push_back({static_cast<std::uint32_t>(start), static_cast<std::uint32_t>(name.size()),
                    static_cast<std::uint32_t>(value.size())});
  name_bits_ |= bit_of(name);
  text_.resize(start + name.size() + value.size() + 4);
  auto* end = text_.data() + start;
  for (const auto part : {name, ": "sv, value, "\r\n"sv}) end += part.copy(end, part.size());
}

void Fields::reserve(std::size_t text_size) {
  constexpr std::size_t kUsualLines = 16;
  text_.reserve(text_size);
  lines_.reserve(kUsualLines);
}

void Fields::add_all(const Fields& more) {
  for (const auto field : more) add(field.name, field.value);
}

void Fields::set(std::string_view name, std::string_view value) {
  remove(name);
  add(name, value);
}

void Fields::remove(std::string_view name) {
  if (has(name)) *this = where([name](std::string_view other) { return !equals_ignoring_case(name, other); });
}

void Fields::clear() {
  text_.clear();
  lines_.clear();
  name_bits_ = 0;
}

std::size_t Fields::count(std::string_view name) const {
  std::size_t found = 0;
  if (!may_have(name)) return found;
  for (const auto field : *this) found += equals_ignoring_case(field.name, name) ? 1 : 0;
  return found;
}

std::vector<std::string_view> Fields::list(std::string_view name, std::string_view separators) const {
  std::vector<std::string_view> members;
  if (!may_have(name)) return members;
  for (const auto field : *this) {
    if (!equals_ignoring_case(field.name, name)) continue;
    auto more = split_list(field.value, separators);
    if (members.empty()) {
      members = std::move(more);
    } else {
      members.insert(members.end(), more.begin(), more.end());
    }
  }
  return members;
}

Field Fields::at(std::size_t index) const {
  const auto& line = lines_[index];
  const char* name = text_.data() + line.start;
  return {{name, line.name_size}, {name + line.name_size + 2, line.value_size}};
}

std::optional<std::string_view> Fields::search(std::string_view name) const {
  for (const auto field : *this) {
    if (equals_ignoring_case(field.name, name)) return field.value;
  }
  return std::nullopt;
}

}  // namespace cubby::http
