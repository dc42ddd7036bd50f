#include "sim/output/writers.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "sim/text.hpp"

namespace cubby::sim {
namespace {

std::size_t count_characters(std::string_view text) {
  return std::ranges::count_if(text, [](char byte) { return (byte & 0xC0) != 0x80; });
}

/// Empty if the value is unknown.
std::string format_number(const Value& value) {
  if (const auto* count = std::get_if<std::uint64_t>(&value)) return std::to_string(*count);
  const auto figure = std::get<std::optional<double>>(value);
  return figure ? fmt::format("{:.6f}", *figure) : "";
}

std::string csv_cell(const Value& value) {
  const auto* raw = std::get_if<std::string>(&value);
  if (!raw) return format_number(value);
  auto text = printable(*raw);
  if (text.find_first_of("=+-@") == 0) text.insert(0, "'");  // or a spreadsheet would run it as a formula
  if (text.find_first_of(",;\"") == std::string::npos) return text;
  std::string quoted = "\"";
  for (const char character : text) quoted.append(character == '"' ? 2 : 1, character);
  return quoted + '"';
}

std::string json_string(std::string_view text) {
  std::string quoted = "\"";
  for (const char character : text) {
    if (character == '"' || character == '\\') {
      quoted += {'\\', character};
    } else if (character == '\n') {
      quoted += "\\n";
    } else if (static_cast<unsigned char>(character) < ' ' || character == '<' || character == '\x7F') {
      quoted += fmt::format("\\u{:04x}", static_cast<int>(character));
    } else {
      quoted += character;
    }
  }
  return quoted + '"';
}

}  // namespace

std::string format_columns(const std::vector<std::vector<std::string>>& rows, std::size_t text_columns) {
  std::vector<std::size_t> widths;
  for (const auto& row : rows) {
    widths.resize(std::max(widths.size(), row.size()));
    for (std::size_t column = 0; column < row.size(); ++column) {
      widths[column] = std::max(widths[column], count_characters(printable(row[column])));
    }
  }
  std::string text;
  for (const auto& row : rows) {
    std::string line;
    for (std::size_t column = 0; column < row.size(); ++column) {
      const auto cell = printable(row[column]);
      const std::string padding(widths[column] - count_characters(cell), ' ');
      line += "  " + (column < text_columns ? cell + padding : padding + cell);
    }
    text += line.substr(0, line.find_last_not_of(' ') + 1) + '\n';
  }
  return text;
}

std::string wrap(std::string_view text, std::string_view indent) {
  constexpr std::size_t kWidth = 100;
  std::string wrapped;
  while (!text.empty()) {
    const auto room = kWidth - indent.size();
    const auto end = text.size() <= room ? text.size() : std::min(text.rfind(' ', room), text.size());
    wrapped.append(indent).append(text.substr(0, end)) += '\n';
    text.remove_prefix(std::min(end + 1, text.size()));
  }
  return wrapped;
}

std::string format_csv(const std::vector<Fields>& rows) {
  std::string text;
  const auto add_line = [&](const Fields& row, auto cell_of) {
    for (const auto& field : row) text += csv_cell(cell_of(field)) + (&field == &row.back() ? '\n' : ',');
  };
  add_line(rows.at(0), [](const Field& field) { return Value(field.name); });
  for (const auto& row : rows) add_line(row, [](const Field& field) { return field.value; });
  return text;
}

Json::Json(const Value& value) {
  const auto* text = std::get_if<std::string>(&value);
  text_ = text ? json_string(*text) : format_number(value);
  if (text_.empty()) text_ = "null";
}

Json Json::array(const std::vector<Json>& items) {
  std::vector<std::string> texts(items.size());
  std::ranges::transform(items, texts.begin(), &Json::text);
  return join(texts, '[', ']',
              std::ranges::none_of(texts, [](const auto& text) { return text.find_first_of("{[") == 0; }));
}

Json Json::object(const Fields& fields, const std::vector<Member>& members) {
  std::vector<std::string> texts;
  for (const auto& [name, value] : fields) texts.push_back(json_string(name) + ": " + Json(value).text());
  for (const auto& [name, value] : members) texts.push_back(json_string(name) + ": " + value.text());
  return join(texts, '{', '}', members.empty());
}

Json Json::object(const Fields& fields) { return object(fields, {}); }

Json Json::join(const std::vector<std::string>& items, char open, char close, bool on_one_line) {
  const std::string_view line_break = on_one_line ? "" : "\n  ";
  Json joined;
  auto& text = joined.text_ = open;
  for (const auto& item : items) {
    if (&item != &items.front()) text += on_one_line ? ", " : ",";
    text += line_break;
    for (const char character : item)
      text += character == '\n' ? line_break : std::string_view(&character, 1);
  }
  text.append(line_break.substr(0, 1)) += close;
  return joined;
}

}  // namespace cubby::sim
