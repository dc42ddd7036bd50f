#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "cubby/http/fields.hpp"

/// RFC 9110 section 14.
namespace cubby::http {

/// The bytes from `begin` up to, but without, `end`.
struct ByteRange {
  std::uint64_t begin = 0;
  std::uint64_t end = 0;

  std::uint64_t size() const { return end - begin; }
  auto operator<=>(const ByteRange&) const = default;
};

constexpr std::size_t kMaxRanges = 32;

/// What a Range field asks of a body of `size` bytes; no ranges at all means 416. Empty if the field is to
/// be ignored: it is malformed, in another unit, or asks for too many ranges or for more than the whole.
std::optional<std::vector<ByteRange>> resolve_ranges(std::string_view field, std::uint64_t size);

struct ContentRange {
  ByteRange range;
  std::uint64_t total = 0;

  bool is_whole() const { return range.size() == total; }
  std::string to_string() const;
};

/// Empty unless there is one valid Content-Range, in bytes and with a known total.
std::optional<ContentRange> content_range(const Fields& fields);

/// The value of a Range field that asks for `range` of a body of `total` bytes.
std::string range_field(ByteRange range, std::uint64_t total);

}  // namespace cubby::http
