#include "cubby/http/range.hpp"

namespace cubby::http {
namespace {

/// Empty if malformed; a range of no bytes if it lies outside the body.
std::optional<ByteRange> resolve_range(std::string_view spec, std::uint64_t size) {
  const auto dash = spec.find('-');
  if (dash == std::string_view::npos) return std::nullopt;
  const auto first = parse_saturating(spec.substr(0, dash));
  const auto last = parse_saturating(spec.substr(dash + 1));
  if (dash == 0 && last) return ByteRange{size - std::min(*last, size), size};
  if (first && spec.size() == dash + 1) return ByteRange{std::min(*first, size), size};
  if (!first || !last || *last < *first) return std::nullopt;
  return ByteRange{std::min(*first, size), std::min(*last + 1, size)};
}

}  // namespace

std::optional<std::vector<ByteRange>> resolve_ranges(std::string_view field, std::uint64_t size) {
  constexpr std::string_view kUnit = "bytes=";
  if (size == 0 || !equals_ignoring_case(field.substr(0, kUnit.size()), kUnit)) return std::nullopt;
  const auto specs = split_list(field.substr(kUnit.size()));
  if (specs.empty() || specs.size() > kMaxRanges) return std::nullopt;

  std::vector<ByteRange> ranges;
  std::uint64_t total = 0;
  for (const auto spec : specs) {
    const auto range = resolve_range(spec, size);
    if (!range) return std::nullopt;
    total += range->size();
    if (total > size) return std::nullopt;
    if (range->size() > 0) ranges.push_back(*range);
  }
  return ranges;
}

std::string ContentRange::to_string() const {
  return "bytes " + std::to_string(range.begin) + "-" + std::to_string(range.end - 1) + "/" +
         std::to_string(total);
}

std::optional<ContentRange> content_range(const Fields& fields) {
  constexpr std::string_view kUnit = "bytes ";
  auto text = fields.only("Content-Range").value_or("");
  if (!equals_ignoring_case(text.substr(0, kUnit.size()), kUnit)) return std::nullopt;
  text.remove_prefix(kUnit.size());
  const auto dash = text.find('-');
  const auto slash = text.find('/', dash);
  if (slash == std::string_view::npos) return std::nullopt;
  const auto first = parse_decimal(text.substr(0, dash));
  const auto last = parse_decimal(text.substr(dash + 1, slash - dash - 1));
  const auto total = parse_decimal(text.substr(slash + 1));
  if (!first || !last || !total || *last < *first || *last >= *total) return std::nullopt;
  return ContentRange{{*first, *last + 1}, *total};
}

std::string range_field(ByteRange range, std::uint64_t total) {
  return "bytes=" + std::to_string(range.begin) + "-" +
         (range.end == total ? "" : std::to_string(range.end - 1));
}

}  // namespace cubby::http
