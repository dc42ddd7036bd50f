#include <fmt/core.h>

#include <boost/json/parser.hpp>
#include <deque>
#include <map>

#include "sim/input/columns.hpp"
#include "sim/input/format.hpp"
#include "sim/text.hpp"

namespace cubby::sim {
namespace {

/// An object on each line: the daemon's own log (docs/reference/monitoring.md), or any whose keys are a
/// table's columns.
class JsonFormat final : public Format {
 public:
  explicit JsonFormat(ColumnNames names) : names_(std::move(names)) {}

  std::string_view name() const override { return is_cubbys_ ? "Cubby JSON" : "JSON"; }

  Parsed parse(std::string_view line, Record& record) override {
    Columns* columns = split(line);
    if (columns == nullptr || !columns->complaint().empty() || !columns->read(cells_, record))
      return Parsed::kBroken;
    is_cubbys_ = member("url").is_string() && !member("status").is_null() && !member("bytes").is_null();
    if (is_cubbys_) record.proxy_result = proxy_result();
    record.is_intercepted = member("tunnel") == "intercepted";
    return Parsed::kRecord;
  }

  std::string complaint_about(std::string_view line) {
    const Columns* columns = split(line);
    return columns != nullptr ? columns->complaint() : "";
  }

 private:
  /// Fills `cells_`, and gives their columns. Null if the line is no object.
  Columns* split(std::string_view line) {
    constexpr std::size_t kMostShapes = 256;
    boost::system::error_code error;
    parser_.reset();
    line = trim(line);
    if (line.ends_with(',')) line.remove_suffix(1);  // as in a piece of an array
    parser_.write(line, error);
    if (error) return nullptr;
    entry_ = parser_.release();
    if (!entry_.is_object()) return nullptr;
    keys_.clear();
    cells_.clear();
    numbers_.clear();
    add_cells(entry_.get_object(), "");

    if (const auto known = columns_.find(keys_); known != columns_.end()) return &known->second;
    if (columns_.size() == kMostShapes) columns_.clear();
    std::vector<std::string_view> headings;
    for (std::string_view rest = keys_; !rest.empty(); rest.remove_prefix(headings.back().size() + 1))
      headings.push_back(rest.substr(0, rest.find('\0')));
    return &columns_.try_emplace(keys_, headings, names_, ',').first->second;
  }

  /// A nested member is named by its path, as in "request.uri".
  void add_cells(const boost::json::object& object, const std::string& path) {
    for (const auto& [key, value] : object) {
      const std::string_view name = key.data();  // up to any zero byte in it
      if (value.is_object()) {
        add_cells(value.get_object(), fmt::format("{}{}.", path, name));
        continue;
      }
      keys_.append(path).append(name) += '\0';
      cells_.push_back(text_of(value));
    }
  }

  std::string_view text_of(const boost::json::value& value) {
    if (value.is_string()) return value.get_string();
    if (value.is_int64()) return numbers_.emplace_back(std::to_string(value.get_int64()));
    if (value.is_uint64()) return numbers_.emplace_back(std::to_string(value.get_uint64()));
    if (value.is_double()) return numbers_.emplace_back(fmt::format("{}", value.get_double()));
    return "";
  }

  const boost::json::value& member(std::string_view key) const {
    static const boost::json::value absent;
    const auto* found = entry_.get_object().if_contains(key);
    return found != nullptr ? *found : absent;
  }

  ProxyResult proxy_result() const {
    if (member("aborted") == true || member("aborted") == "true") return ProxyResult::kAborted;
    const auto& result = member("result");
    if (result == "hit" || result == "stale" || result == "revalidated" || result == "collapsed")
      return ProxyResult::kHit;
    return result == "miss" && member("forward") == "stale" ? ProxyResult::kChanged : ProxyResult::kFetched;
  }

  ColumnNames names_;
  boost::json::parser parser_;
  boost::json::value entry_;
  std::string keys_;  ///< of the entry, each followed by a zero byte
  std::vector<std::string_view> cells_;
  std::deque<std::string> numbers_;
  std::map<std::string, Columns> columns_;  ///< by `keys_`
  bool is_cubbys_ = false;
};

}  // namespace

std::unique_ptr<Format> make_json_format(const ColumnNames& names) {
  return std::make_unique<JsonFormat>(names);
}

std::string why_not_a_json_entry(std::string_view line, const ColumnNames& names) {
  const auto complaint = JsonFormat(names).complaint_about(line);
  return complaint.empty() ? "" : "its entries have " + complaint;
}

}  // namespace cubby::sim
