#include <algorithm>
#include <array>
#include <cctype>
#include <cmath>
#include <string>
#include <vector>

#include "sim/input/fields.hpp"
#include "sim/input/format.hpp"
#include "sim/text.hpp"

namespace cubby::sim {
namespace {

constexpr std::string_view kDelimiters = ",\t;|";
constexpr auto kAbsent = std::string_view::npos;

/// Splits a row into trimmed cells, by RFC 4180.
class Row {
 public:
  explicit Row(char delimiter) : delimiter_(delimiter) {}

  Parsed split(std::string_view line) {
    cells_.clear();
    unquoted_.clear();
    unquoted_.reserve(line.size());  // so that the cells which point into it stay valid
    for (;;) {
      auto end = line.find(delimiter_);
      auto cell = trim(line.substr(0, end));
      if (cell.starts_with('"')) {
        line.remove_prefix(line.find('"') + 1);
        const auto start = unquoted_.size();
        if (!unquote(line)) return Parsed::kUnfinished;
        cell = trim(std::string_view(unquoted_).substr(start));
        end = line.find(delimiter_);
        if (!trim(line.substr(0, end)).empty()) return Parsed::kBroken;
      }
      cells_.push_back(cell);
      if (end == std::string_view::npos) break;
      line.remove_prefix(end + 1);
    }
    while (!cells_.empty() && cells_.back().empty()) cells_.pop_back();
    return cells_.empty() ? Parsed::kNothing : Parsed::kRecord;
  }

  /// Not counting empty cells at the end.
  std::size_t size() const { return cells_.size(); }
  std::string_view operator[](std::size_t column) const { return column < size() ? cells_[column] : ""; }

 private:
  bool unquote(std::string_view& line) {
    for (auto quote = line.find('"'); quote != std::string_view::npos; quote = line.find('"')) {
      unquoted_ += line.substr(0, quote);
      line.remove_prefix(quote + 1);
      if (!line.starts_with('"')) return true;
      unquoted_ += '"';
      line.remove_prefix(1);
    }
    return false;
  }

  char delimiter_;
  std::vector<std::string_view> cells_;
  std::string unquoted_;
};

/// "Content-Type" and "content_type" are both "contenttype".
std::string letters_of(std::string_view heading) {
  std::string letters;
  for (const unsigned char character : heading) {
    if (std::isalnum(character)) letters += static_cast<char>(std::tolower(character));
  }
  return letters;
}

struct Columns {
  Columns(std::string_view header, char delimiter) : count(std::ranges::count(header, delimiter) + 1) {
    Row row(delimiter);
    if (row.split(header) != Parsed::kRecord) return;
    const auto find = [&](std::initializer_list<std::string_view> names) {
      for (const auto name : names) {
        for (std::size_t column = 0; column < row.size(); ++column) {
          if (letters_of(row[column]) == name) return column;
        }
      }
      return kAbsent;
    };
    url = find({"url", "uri", "path", "key", "objectid", "objid", "id"});
    size = find({"size", "sizebytes", "bytes", "objectsize", "objsize", "contentlength"});
    time = find({"time", "timestamp", "datetime", "date"});
    content_type = find({"contenttype", "mimetype"});
    fetch_ms = find({"fetchms"});
    method = find({"method"});
    status = find({"status", "statuscode"});
  }

  std::size_t count;
  std::size_t url = kAbsent, size = kAbsent, time = kAbsent, content_type = kAbsent, fetch_ms = kAbsent,
              method = kAbsent, status = kAbsent;
};

class TableFormat final : public Format {
 public:
  TableFormat(const Columns& columns, char delimiter)
      : columns_(columns), delimiter_(delimiter), row_(delimiter) {}

  std::string_view name() const override { return delimiter_ == '\t' ? "TSV" : "CSV"; }

  Parsed parse(std::string_view line, Record& record) override {
    if (const auto split = row_.split(line); split != Parsed::kRecord) return split;
    const auto size = whole_number(row_[columns_.size]);
    if (!size && Columns(line, delimiter_).size == columns_.size) return Parsed::kNothing;  // a header

    record.url = row_[columns_.url];
    const bool is_total = equals_ignoring_case(row_[0], "total") || equals_ignoring_case(record.url, "total");
    const auto status = columns_.status == kAbsent ? record.status : whole_number(row_[columns_.status]);
    if (!size || !status || record.url.empty() || is_total || row_.size() > columns_.count)
      return Parsed::kBroken;

    record.size = *size;
    record.status = *status;
    if (columns_.method != kAbsent) record.method = row_[columns_.method];
    if (const auto type = row_[columns_.content_type]; type != "-") record.content_type = type;
    read_fetch_time(row_[columns_.fetch_ms], record);
    read_time(row_[columns_.time], record);
    return Parsed::kRecord;
  }

 private:
  static constexpr double kLongestFetchMs = 1e12;

  std::optional<double> number(std::string_view cell) const {
    return parse_spreadsheet_number(cell, delimiter_ == ';' && cell.find(',') != kAbsent ? ',' : '.');
  }

  /// Bytes have no fractions, so "1,500" and "1.500" are both 1500, but for the point in a comma-separated
  /// file.
  std::optional<std::uint64_t> whole_number(std::string_view cell) const {
    if (const auto digits = parse_digits(cell)) return digits;
    const bool point_groups = delimiter_ != ',' && cell.find('.') < cell.find(',');
    const auto value = parse_spreadsheet_number(cell, point_groups ? ',' : '.');
    if (!value || *value != std::floor(*value) || *value >= 0x1p63) return {};
    return static_cast<std::uint64_t>(*value);
  }

  void read_time(std::string_view cell, Record& record) const {
    if (cell.empty()) return;
    const auto timestamp = number(cell);
    record.time = timestamp ? to_seconds(*timestamp) : parse_date(cell);
    if (!record.time) record.unreadable_time = cell;
  }

  void read_fetch_time(std::string_view cell, Record& record) const {
    if (cell.empty() || cell == "-") return;
    const auto milliseconds = number(cell.ends_with("ms") ? trim(cell.substr(0, cell.size() - 2)) : cell);
    if (milliseconds && *milliseconds <= kLongestFetchMs) record.fetch_ms = static_cast<float>(*milliseconds);
    if (!record.fetch_ms) record.unreadable_fetch_ms = cell;
  }

  Columns columns_;
  char delimiter_;
  Row row_;
};

}  // namespace

std::unique_ptr<Format> make_table_format(std::string_view header) {
  for (const char delimiter : kDelimiters) {
    const Columns columns(header, delimiter);
    if (columns.url != kAbsent && columns.size != kAbsent)
      return std::make_unique<TableFormat>(columns, delimiter);
  }
  return nullptr;
}

std::string_view why_not_a_header(std::string_view line) {
  for (const char delimiter : kDelimiters) {
    const Columns columns(line, delimiter);
    if (columns.url != kAbsent) return "the header has no 'size' column";
    if (columns.size != kAbsent) return "the header has no 'url' column";
  }
  return {};
}

}  // namespace cubby::sim
