#include "cubby/admin/json.hpp"

#include <fmt/core.h>

#include <boost/json/serialize.hpp>

#include "cubby/http/text.hpp"

// Boost.JSON's own writer has no indentation, and writes 0.5 as 5E-1.
namespace cubby::admin {
namespace {

void append_json(std::string& out, const json::value& value, std::size_t depth);

void append_quoted(std::string& out, std::string_view text) {
  out += json::serialize(json::string_view(http::printable_line(text)));
}

void append_json(std::string& out, const json::key_value_pair& member, std::size_t depth) {
  append_quoted(out, member.key());
  append_json(out.append(": "), member.value(), depth);
}

template <typename Items>
void append_items(std::string& out, const Items& items, std::string_view brackets, std::size_t depth) {
  out += brackets.front();
  for (const auto& item : items) {
    out.append(&item == items.begin() ? "\n" : ",\n").append(2 * (depth + 1), ' ');
    append_json(out, item, depth + 1);
  }
  if (!items.empty()) out.append("\n").append(2 * depth, ' ');
  out += brackets.back();
}

void append_json(std::string& out, const json::value& value, std::size_t depth) {
  switch (value.kind()) {
    case json::kind::object: return append_items(out, value.get_object(), "{}", depth);
    case json::kind::array: return append_items(out, value.get_array(), "[]", depth);
    case json::kind::string: return append_quoted(out, value.get_string());
    case json::kind::double_: out += fmt::format("{}", value.get_double()); return;
    default: out += json::serialize(value);
  }
}

}  // namespace

std::string format_json(const json::value& value) {
  std::string out;
  append_json(out, value, 0);
  return out + '\n';
}

}  // namespace cubby::admin
