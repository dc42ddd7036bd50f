#include "sim/replay.hpp"

#include <algorithm>
#include <limits>
#include <memory>
#include <utility>

#include "cubby/cache/cache.hpp"
#include "cubby/cache/schemes.hpp"

namespace cubby::sim {
namespace {

constexpr std::uint32_t kNoNextRequest = std::numeric_limits<std::uint32_t>::max();
constexpr std::uint64_t kMoments = 80;
constexpr std::uint32_t kLookAhead = 8;  ///< in a large trace, each object is a trip to memory

/// A figure summed over all requests, and over the hits alone.
struct Saving {
  double all = 0;
  double saved = 0;

  void count(double amount, bool is_hit) {
    all += amount;
    saved += is_hit ? amount : 0;
  }
};

class Replay final : cache::Observer {
 public:
  Replay(Stage& stage, const cache::Options& options)
      : stage_(stage),
        trace_(stage.trace),
        cost_(options.cost),
        cache_(cache::make_cache(options, trace_.summary.class_names, *this, cache::Foresight::kWholeTrace)),
        places_(trace_.objects.size(), Place::kNowhere),
        requests_seen_(cache::needs_foresight(options.scheme) ? trace_.objects.size() : 0),
        l2_bytes_(trace_.summary.class_names.size()) {
    details_.classes.resize(trace_.summary.class_names.size());
    for (const auto& part : cache_->parts()) {
      details_.part_names.push_back(part.name);
      details_.has_l2 |= part.is_l2;
      levels_.push_back(part.is_l2 ? Place::kL2 : Place::kL1);
    }
  }

  Run run(const cache::Options& options) && {
    const std::uint64_t total = trace_.requests.size();
    const auto moments = std::min(kMoments, total);
    for (std::uint64_t moment = 0; moment < moments; ++moment) {
      play(static_cast<std::uint32_t>(total * moment / moments),
           static_cast<std::uint32_t>(total * (moment + 1) / moments));
    }

    details_.l1 = tally_;
    details_.l1.hits -= details_.l2.hits;
    details_.l1.hit_bytes -= details_.l2.hit_bytes;
    if (trace_.has_fetch_times) details_.delay_saving = ratio(delay_.saved, delay_.all);
    details_.cost_saving = cost_saving();
    return {.options = options, .tally = tally_, .details = std::move(details_)};
  }

 private:
  enum class Place : std::uint8_t { kNowhere, kL1, kL2 };

  void play(std::uint32_t from, std::uint32_t to) {
    Moment moment{.end = to};
    for (auto at = from; at < to; ++at) {
      if (to - at > kLookAhead) __builtin_prefetch(&trace_.objects[trace_.requests[at + kLookAhead].object]);
      const auto& request = trace_.requests[at];
      const auto& object = trace_.objects[request.object];
      const auto found = serve(request, object, circumstances(at));
      const bool is_hit = found != Place::kNowhere;
      moment.tally.count(object.size, is_hit);
      if (at < stage_.warm_up_requests) continue;
      tally_.count(object.size, is_hit);
      details_.l2.count(object.size, found == Place::kL2);
      details_.classes[object.content_class].count(object.size, is_hit);
      delay_.count(request.fetch_ms, is_hit);
    }
    for (const auto& part : cache_->parts()) moment.part_bytes.push_back(part.bytes);
    moment.l2_bytes_by_class = l2_bytes_;
    details_.timeline.push_back(std::move(moment));
    stage_.requests_done += to - from;
  }

  /// Returns where the object was found.
  Place serve(const Request& request, const Object& object, const cache::Request& circumstances) {
    if (places_[request.object] != Place::kNowhere)
      return levels_[cache_->hit(request.object, circumstances)];
    if (object.replaces != Object::kNone && places_[object.replaces] != Place::kNowhere) {
      cache_->erase(object.replaces);
      move(object.replaces, Place::kNowhere);
    }
    cache_->admit(request.object, {object.key, space_of(object), object.content_class, request.fetch_ms},
                  circumstances);
    return Place::kNowhere;
  }

  cache::Request circumstances(std::uint32_t at) {
    const auto& request = trace_.requests[at];
    cache::Request known{.time = trace_.start_time + request.time};
    if (requests_seen_.empty()) return known;
    if (stage_.next_requests[at] != kNoNextRequest) known.next_request = stage_.next_requests[at];
    known.requests_to_come = trace_.objects[request.object].requests - ++requests_seen_[request.object];
    return known;
  }

  double cost_saving() const {
    if (cost_ == cache::Cost::kFetchTime && details_.delay_saving) return *details_.delay_saving;
    if (cost_ != cache::Cost::kPackets) return tally_.hit_ratio();
    const auto packets = [](std::uint64_t requests, std::uint64_t bytes) {
      constexpr double kBytesInPacket = 536;
      return 2 * static_cast<double>(requests) + static_cast<double>(bytes) / kBytesInPacket;
    };
    return ratio(packets(tally_.hits, tally_.hit_bytes), packets(tally_.requests, tally_.bytes));
  }

  void placed(ObjectId id, cache::PartId part) override { move(id, levels_[part]); }
  void evicted(ObjectId id) override { move(id, Place::kNowhere); }

  void move(ObjectId id, Place to) {
    const auto from = std::exchange(places_[id], to);
    const auto& object = trace_.objects[id];
    if (from == Place::kL2) l2_bytes_[object.content_class] -= space_of(object);
    if (to == Place::kL2) l2_bytes_[object.content_class] += space_of(object);
  }

  std::uint64_t space_of(const Object& object) const { return object.size + stage_.object_overhead; }

  Stage& stage_;
  const Trace& trace_;
  cache::Cost cost_;
  std::unique_ptr<cache::Cache> cache_;
  std::vector<Place> levels_;                 ///< by part
  std::vector<Place> places_;                 ///< by object
  std::vector<std::uint32_t> requests_seen_;  ///< by object, if the scheme reads the future
  std::vector<std::uint64_t> l2_bytes_;       ///< by class
  Tally tally_;
  Saving delay_;
  Details details_;
};

}  // namespace

std::vector<std::uint32_t> find_next_requests(const Trace& trace) {
  std::vector<std::uint32_t> next_requests(trace.requests.size());
  std::vector<std::uint32_t> next_by_object(trace.objects.size(), kNoNextRequest);
  for (auto at = trace.requests.size(); at-- > 0;) {
    next_requests[at] = std::exchange(next_by_object[trace.requests[at].object], at);
  }
  return next_requests;
}

Run replay(Stage& stage, const cache::Options& options) { return Replay(stage, options).run(options); }

}  // namespace cubby::sim
