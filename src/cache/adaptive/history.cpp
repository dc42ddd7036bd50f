#include "cache/adaptive/history.hpp"

#include <algorithm>
#include <bit>
#include <utility>

namespace cubby::cache::adaptive {

void History::set_limit(std::uint64_t bytes) {
  max_buckets_ = bytes / sizeof(Bucket);
  while (buckets_.size() > max_buckets_) {
    const Bucket last = buckets_.back();
    buckets_.pop_back();
    for (const Record& record : last.records) put(record);
  }
}

void History::remember(const Record& record) {
  if (buckets_.size() < max_buckets_) split();
  put(record);
}

std::optional<Record> History::take(std::uint64_t tag) {
  if (buckets_.empty()) return std::nullopt;
  for (Record& record : bucket_of(tag).records) {
    if (record.tag == tag) return std::exchange(record, {});
  }
  return std::nullopt;
}

void History::prefetch(std::uint64_t tag) {
  if (!buckets_.empty()) __builtin_prefetch(&bucket_of(tag));
}

History::Bucket& History::bucket_of(std::uint64_t tag) {
  const std::size_t span = std::bit_ceil(buckets_.size());
  const std::size_t index = tag & (span - 1);
  return buckets_[index < buckets_.size() ? index : index - span / 2];
}

void History::put(const Record& record) {
  if (record.is_empty()) return;
  if (buckets_.empty()) {
    model_.forgotten(record);
    return;
  }
  auto& records = bucket_of(record.tag).records;
  auto* slot = std::ranges::find_if(records, [](const Record& each) { return each.is_empty(); });
  if (slot == records.end()) {
    std::array<float, kWays> rates{};
    std::ranges::transform(records, rates.begin(), [&](const Record& each) { return model_.hit_rate(each); });
    slot = &records[std::ranges::min_element(rates) - rates.begin()];
    model_.forgotten(*slot);
  }
  *slot = record;
}

void History::split() {
  const std::size_t added = buckets_.size();
  buckets_.reach(added);
  const Bucket shared = std::exchange(buckets_[added - std::bit_floor(added)], {});
  for (const Record& record : shared.records) put(record);
}

}  // namespace cubby::cache::adaptive
