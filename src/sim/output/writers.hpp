#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <string_view>
#include <variant>
#include <vector>

// Each writer keeps text from a trace as text in its own format.
namespace cubby::sim {

/// Lines up columns for a terminal. The first `text_columns` go to the left, the others to the right.
std::string format_columns(const std::vector<std::vector<std::string>>& rows, std::size_t text_columns = 1);

/// Breaks a paragraph into lines, each of which starts with `indent`.
std::string wrap(std::string_view text, std::string_view indent = "");

/// A figure may be unknown, which is null in JSON and an empty cell in CSV.
using Value = std::variant<std::optional<double>, std::uint64_t, std::string>;

struct Field {
  std::string name;
  Value value;
};
using Fields = std::vector<Field>;

/// The first row's names are the header.
std::string format_csv(const std::vector<Fields>& rows);

/// A piece of JSON text that is safe inside an HTML script element.
class Json {
 public:
  struct Member;

  explicit Json(const Value& value = {});

  static Json array(const std::vector<Json>& items);
  static Json object(const Fields& fields, const std::vector<Member>& members);
  static Json object(const Fields& fields);

  template <typename Item>
  static Json array_of(const std::vector<Item>& items, auto to_json) {
    std::vector<Json> converted;
    converted.reserve(items.size());
    for (const auto& item : items) converted.push_back(Json(to_json(item)));
    return array(converted);
  }

  template <typename Item>
  static Json array_of(const std::vector<Item>& values) {
    return array_of(values, [](const Item& value) { return Value(value); });
  }

  const std::string& text() const { return text_; }

 private:
  static Json join(const std::vector<std::string>& items, char open, char close, bool on_one_line);

  std::string text_;
};

struct Json::Member {
  std::string name;
  Json value;
};

}  // namespace cubby::sim
