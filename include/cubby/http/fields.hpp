#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "cubby/http/text.hpp"

namespace cubby::http {

struct Field {
  std::string_view name;
  std::string_view value;
};

/// Header fields in their order and spelling, held as the text that goes on the wire. Names match in any
/// case. Views into it last until the next change.
class Fields {
 public:
  class Iterator {
   public:
    Iterator(const Fields& fields, std::size_t index) : fields_(&fields), index_(index) {}
    Field operator*() const { return fields_->field_in(fields_->lines_[index_]); }
    void operator++() { ++index_; }
    bool operator==(const Iterator&) const = default;

   private:
    const Fields* fields_;
    std::size_t index_;
  };

  /// Takes lines as they are, with one copy of them all. Empty unless each is "Name: value" and CRLF, with
  /// nothing to trim or mend. A blank line may end them.
  static std::optional<Fields> of_clean_lines(std::string_view lines);

  /// The name must be a token, and the value free of line breaks. Neither may be a view into these fields.
  void add(std::string_view name, std::string_view value);
  void add_all(const Fields& more);
  void set(std::string_view name, std::string_view value);
  void remove(std::string_view name);

  void reserve(std::size_t text_size);

  /// Keeps the memory, so that a connection's next request allocates nothing.
  void clear();

  /// While `drop` is asked, views into the fields still hold.
  template <typename Predicate>
  void remove_if(Predicate drop) {
    bool has_gaps = false;
    for (auto& line : lines_) {
      if (!drop(field_in(line).name)) continue;
      line.name_size = 0;
      has_gaps = true;
    }
    if (has_gaps) close_gaps();
  }

  template <typename Predicate>
  Fields where(Predicate keep) const {
    auto kept = *this;
    kept.remove_if([&keep](std::string_view name) { return !keep(name); });
    return kept;
  }

  // Inlined, so that a constant name's bit is worked out as it is compiled.
  [[gnu::always_inline]] bool has(std::string_view name) const { return first(name).has_value(); }

  [[gnu::always_inline]] std::optional<std::string_view> first(std::string_view name) const {
    return may_have(name) ? search(name) : std::nullopt;
  }

  /// The value, if exactly one line has this name.
  std::optional<std::string_view> only(std::string_view name) const {
    return may_have(name) && count(name) == 1 ? search(name) : std::nullopt;
  }

  std::size_t count(std::string_view name) const;

  /// The members of all lines with this name.
  std::vector<std::string_view> list(std::string_view name, std::string_view separators = ",") const;

  bool lists(std::string_view name, std::string_view member) const {
    return may_have(name) && search_lists(name, member);
  }

  /// Every line with its CRLF, without the blank line that ends a head.
  std::string_view text() const { return text_; }
  std::size_t size() const { return lines_.size(); }
  Iterator begin() const { return {*this, 0}; }
  Iterator end() const { return {*this, lines_.size()}; }

 private:
  struct Line {
    std::uint32_t start;
    std::uint32_t name_size;  ///< 0 while it is being removed
    std::uint32_t value_size;
  };

  // Most names asked for are absent. One bit for each name present answers that without a search.
  static constexpr std::uint64_t bit_of(std::string_view name) {
    return name.empty() ? 0
                        : std::uint64_t{1}
                              << ((name.size() * 7 + (name.front() | 0x20) + (name.back() | 0x20) * 3) % 64);
  }
  bool may_have(std::string_view name) const { return (name_bits_ & bit_of(name)) != 0; }

  Field field_in(const Line& line) const {
    const char* name = text_.data() + line.start;
    return {{name, line.name_size}, {name + line.name_size + 2, line.value_size}};
  }

  void add_line(std::size_t start, std::string_view name, std::size_t value_size);
  void close_gaps();
  std::optional<std::string_view> search(std::string_view name) const;
  bool search_lists(std::string_view name, std::string_view member) const;

  std::string text_;
  std::vector<Line> lines_;
  std::uint64_t name_bits_ = 0;
};

}  // namespace cubby::http
