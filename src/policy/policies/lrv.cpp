#include <algorithm>
#include <array>
#include <bit>
#include <cmath>
#include <map>
#include <utility>

#include "cubby/policy/registry.hpp"
#include "policy/queue.hpp"

namespace cubby::policy {
namespace {

constexpr std::size_t kBands = 65;

std::size_t band_of(std::uint64_t value) { return std::bit_width(value); }

/// Measures how likely an object is to be asked for again.
class Chances {
 public:
  /// Objects that are taken to behave alike: by size at count 1, and by count from then on.
  static std::uint32_t group_of(const Usage& usage) {
    return static_cast<std::uint32_t>(usage.count == 1 ? band_of(usage.size)
                                                       : kBands + std::min(usage.count, kMaxCount));
  }

  void joined(std::uint32_t group) { ++groups_[group].joined; }
  void withdrawn(std::uint32_t group) { --groups_[group].joined; }

  void returned(std::uint32_t group, std::uint64_t wait) {
    ++groups_[group].returned;
    for (std::size_t band = 0; band <= band_of(wait); ++band) ++waits_from_[band];
  }

  /// By Bayes' rule: the longer it has stayed away, the likelier that it is one of those that never return.
  double chance(std::uint32_t group, std::uint64_t wait) const {
    const double returns = (groups_[group].returned + 1) / (groups_[group].joined + 2);
    const double returns_later = returns * (waits_from_[band_of(wait)] + 1) / (waits_from_[0] + 1);
    return returns_later / (1 - returns + returns_later);
  }

 private:
  static constexpr std::uint32_t kMaxCount = 10;

  struct Group {
    double joined = 0;
    double returned = 0;
  };

  std::array<Group, kBands + kMaxCount + 1> groups_{};
  std::array<double, kBands> waits_from_{};  ///< returns after a wait in this band or a higher one
};

/// Values fall with time, so no fixed order holds. Objects of like count and like cost per byte queue by
/// recency, and the victim is the least valuable of the queues' oldest.
class Lrv final : public Policy {
 public:
  explicit Lrv(const Context& context)
      : objects_(context.objects), entries_(context.objects.column<Entry>()), cost_(context.options.cost) {}

  void insert(ObjectId id) override {
    const Usage& usage = objects_[id];
    const double cost_per_byte = usage.cost(cost_) / usage.bytes();
    Queue& queue = queue_for(usage.count, cost_per_byte);
    entries_.reach(id) = {&queue, objects_.now()};
    queue.push(id);
    objects_[id].note = Chances::group_of(usage);
    chances_.joined(group_of(id));
  }

  void hit(ObjectId id) override {
    chances_.returned(group_of(id), wait_of(id));
    erase(id);
    insert(id);
  }

  void resized(ObjectId id, std::uint64_t /*old_size*/) override {
    chances_.withdrawn(group_of(id));
    erase(id);
    insert(id);
  }

  void erase(ObjectId id) override { entries_[id].queue->erase(id); }

  ObjectId evict(std::uint64_t /*newcomer_size*/) override {
    ObjectId victim = kNoObject;
    std::pair<double, std::uint64_t> lowest;
    for (const auto& [bands, queue] : queues_) {
      if (queue.empty()) continue;
      const ObjectId id = queue.oldest();
      const std::pair rank(value_of(id), objects_[id].last_used);
      if (victim == kNoObject || rank < lowest) {
        lowest = rank;
        victim = id;
      }
    }
    erase(victim);
    return victim;
  }

 private:
  struct Entry {
    Queue* queue;
    std::uint64_t waiting_since;
  };

  std::uint32_t group_of(ObjectId id) const { return objects_[id].note; }
  std::uint64_t wait_of(ObjectId id) const { return objects_.now() - entries_[id].waiting_since; }

  double value_of(ObjectId id) const {
    return chances_.chance(group_of(id), wait_of(id)) * objects_[id].cost(cost_) / objects_[id].bytes();
  }

  Queue& queue_for(std::uint32_t count, double cost_per_byte) {
    return queues_.try_emplace({band_of(std::min(count, 8U)), std::ilogb(cost_per_byte)}, objects_)
        .first->second;
  }

  Objects& objects_;
  PagedVector<Entry>& entries_;
  Cost cost_;
  Chances chances_;
  std::map<std::pair<std::size_t, int>, Queue> queues_;
};

const Registration<Lrv> kLrv("lrv", "evicts the lowest measured chance of another request * cost / size");

}  // namespace
}  // namespace cubby::policy
