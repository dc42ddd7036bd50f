#include "cubby/http/fields.hpp"
#include <cstring>
#include <utility>

namespace cubby::http {

namespace {

/// A colon, a space and CRLF.
constexpr std::size_t kLineOverhead = 4;
constexpr std::size_t kUsualLines = 16;

}  // namespace

std::optional<Fields> Fields::of_clean_lines(std::string_view lines) {
  if (lines == "\r\n" || lines.ends_with("\n\r\n")) lines.remove_suffix(2);
  Fields fields;
  fields.lines_.reserve(kUsualLines);
  for (auto rest = lines; !rest.empty();) {
    const auto line = rest.substr(0, rest.find('\r'));
    const auto name = line.substr(0, line.find(':'));
    if (line.size() < name.size() + 2 || line[name.size() + 1] != ' ' ||
        !rest.substr(line.size()).starts_with("\r\n"))
      return std::nullopt;
    const auto value = line.substr(name.size() + 2);
    if (!is_token(name) || has_control(value) || value.starts_with(' ') || value.ends_with(' '))
      return std::nullopt;
    fields.add_line(lines.size() - rest.size(), name, value.size());
    rest.remove_prefix(line.size() + 2);
  }
  fields.text_ = lines;
  return fields;
}

void Fields::add(std::string_view name, std::string_view value) {
  add_line(text_.size(), name, value.size());
  append(text_, name, ": ", value, "\r\n");
}

void Fields::add_line(std::size_t start, std::string_view name, std::size_t value_size) {
  lines_.push_back({static_cast<std::uint32_t>(start), static_cast<std::uint32_t>(name.size()),
                    static_cast<std::uint32_t>(value_size)});
  name_bits_ |= bit_of(name);
}

void Fields::reserve(std::size_t text_size) {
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
  if (has(name)) remove_if([name](std::string_view other) { return equals_ignoring_case(name, other); });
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

bool Fields::search_lists(std::string_view name, std::string_view member) const {
  for (const auto field : *this) {
    if (!equals_ignoring_case(field.name, name)) continue;
    const bool has_several = field.value.find(',') != std::string_view::npos;
    if (has_several ? is_among(member, split_list(field.value))
                    : equals_ignoring_case(trim(field.value), member))
      return true;
  }
  return false;
}

void Fields::close_gaps() {
  std::erase_if(lines_, [](const Line& line) { return line.name_size == 0; });
  name_bits_ = 0;
  std::uint32_t end = 0;
  for (auto& line : lines_) {
    const auto size = static_cast<std::uint32_t>(line.name_size + line.value_size + kLineOverhead);
    if (line.start != end) std::memmove(text_.data() + end, text_.data() + line.start, size);
    line.start = std::exchange(end, end + size);
    name_bits_ |= bit_of(field_in(line).name);
  }
  text_.resize(end);
}

std::optional<std::string_view> Fields::search(std::string_view name) const {
  for (const auto field : *this) {
    if (equals_ignoring_case(field.name, name)) return field.value;
  }
  return std::nullopt;
}

}  // namespace cubby::http
