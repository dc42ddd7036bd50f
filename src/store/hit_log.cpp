#include "store/hit_log.hpp"

#include <algorithm>
#include <bit>
#include <iterator>

namespace cubby::store {
namespace {

constexpr std::size_t kBatch = 256;

std::size_t thread_number() {
  static std::atomic<std::size_t> threads = 0;
  thread_local const std::size_t number = threads++;
  return number;
}

}  // namespace

bool HitLog::record(Ticket ticket) {
  const auto number = thread_number() % kLanes;
  auto& lane = lanes_[number];
  const std::scoped_lock lock(lane.mutex);
  if (lane.hits.empty()) lanes_in_use_ |= std::uint64_t{1} << number;
  lane.hits.push_back({std::chrono::steady_clock::now(), ticket});
  return lane.hits.size() >= kBatch;
}

const std::vector<HitLog::Hit>& HitLog::take() {
  taken_.clear();
  for (auto in_use = lanes_in_use_.exchange(0); in_use != 0; in_use &= in_use - 1) {
    auto& lane = lanes_[std::countr_zero(in_use)];
    const std::scoped_lock lock(lane.mutex);
    merged_.clear();
    std::ranges::merge(taken_, lane.hits, std::back_inserter(merged_), {}, &Hit::time, &Hit::time);
    taken_.swap(merged_);
    lane.hits.clear();
  }
  return taken_;
}

}  // namespace cubby::store
