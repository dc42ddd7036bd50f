// The reader of a segment's records.

#include "fuzzer.hpp"
#include "store/support/sample.hpp"
#include "store_formats.hpp"

namespace cubby::fuzz {
namespace {

constexpr store::SegmentName kSegment{1, 2};

/// Records come in order, and each is just what writing it again would give.
void scan(std::string_view bytes) {
  std::size_t end = 0;
  store::scan_records(bytes, kSegment, 0, [&](const store::Record& record, store::Location location) {
    require(location.offset >= end);
    end = location.offset + location.length;
    require(record.key().size() + record.variant().size() + record.head().size() == record.fields.size());
    std::string again;
    store::encode_record(record, kSegment, location.offset, again);
    require(again == bytes.substr(location.offset, location.length));
  });
}

}  // namespace

std::vector<std::string> seeds() {
  std::vector<std::string> segments;
  for (const auto& [name, bytes] : store::testing::sample_cache()) {
    if (store::parse_segment_name(name)) segments.push_back(with_sound_records(bytes, kSegment));
  }
  return segments;
}

void run(std::string_view input) {
  scan(input);
  scan(with_sound_records(std::string(input), kSegment));
}

}  // namespace cubby::fuzz
