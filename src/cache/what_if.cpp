#include "cubby/cache/what_if.hpp"

#include <algorithm>
#include <array>
#include <bit>
#include <unordered_map>
#include <utility>

namespace cubby::cache {
namespace {

/// The first stands for the real cache.
constexpr std::array kSizeFactors{1.0, 0.5, 2.0, 4.0};

constexpr std::size_t kMaxSampledObjects = 32'768;

// A busy proxy gets a smaller sample too, but not so small that ordinary objects outgrow the shadows.
constexpr std::uint64_t kBusyRequestsInASecond = 2'000;
constexpr std::uint64_t kLeastCapacityWhenBusy = 64 << 20;
constexpr int kMaxShiftWhenBusy = 5;

// Below these, chance outweighs the estimate.
constexpr std::uint64_t kEnoughRequests = 2'000;
constexpr std::uint64_t kEnoughObjects = 500;

void make_relative(PartOptions& part, std::uint64_t capacity) {
  for (auto* space : {&part.share, &part.floor, &part.ceiling}) {
    if (!*space) continue;
    const double of_bytes = static_cast<double>((*space)->bytes) / static_cast<double>(capacity);
    *space = {.fraction = (*space)->fraction + of_bytes};
  }
}

Options scaled(Options options, double size_factor, Sample sample) {
  make_relative(options.l2, options.capacity);
  for (auto& [name, part] : options.partitions) make_relative(part, options.capacity);
  options.capacity =
      static_cast<std::uint64_t>(static_cast<double>(options.capacity >> sample.shift) * size_factor);
  options.min_history_bytes >>= sample.shift;
  if (auto* every = std::get_if<EveryRequests>(&options.redivision))
    every->count = std::max<std::uint64_t>(every->count >> sample.shift, 1);
  return options;
}

}  // namespace

Sample Sample::for_objects(std::size_t objects) {
  return {static_cast<int>(std::bit_width(objects / (kMaxSampledObjects / 2)))};
}

bool Sample::has(std::uint64_t key) const { return std::countl_zero(key * 0xd6e8feb86659fd93) >= shift; }

class WhatIf::Shadows {
 public:
  Shadows(Options options, std::vector<std::string> class_names, Sample first,
          const std::vector<Holding>& held)
      : sample(first), options_(std::move(options)), class_names_(std::move(class_names)) {
    for (std::size_t i = 0; i < shadows_.size(); ++i) begin_anew(i);
    for (const auto& [object, standing] : held) {
      if (!sample.has(object.key) || ids_.contains(object.key)) continue;
      const auto id = add(object);
      for (auto& shadow : shadows_) shadow.restore(id, standing);
    }
    for (auto& shadow : shadows_) shadow.cache->finish_restoring();
    forget_leavers();
  }

  void request(const Object& object, std::uint64_t overhead, double time) {
    const auto known = ids_.find(object.key);
    const auto id = known != ids_.end() ? known->second : add(object);
    members_[id].last_request = ++requests_;
    // A download of unknown length comes with only its first bytes.
    const auto size = std::max(members_[id].object.size, object.size);
    const auto weight = static_cast<double>(std::uint64_t{1} << sample.shift);
    for (auto& shadow : shadows_) {
      if (shadow.holds(id)) {
        shadow.hits += weight;
        shadow.hit_bytes += weight * static_cast<double>(size - std::min(size, overhead));
        shadow.cache->hit(id, {.time = time});
      } else {
        shadow.cache->admit(id, object, {.time = time});
      }
    }
    leavers_.push_back(id);  // if none would have it
    forget_leavers();
    if (is_too_costly(time)) halve_sample();
  }

  void resize(const Object& object) {
    const auto known = ids_.find(object.key);
    if (known == ids_.end()) return;
    const auto id = known->second;
    members_[id].object = object;
    for (auto& shadow : shadows_) {
      if (shadow.holds(id)) shadow.cache->resize(id, object.size, object.fetch_ms);
    }
    forget_leavers();
  }

  void erase(std::uint64_t key) {
    const auto known = ids_.find(key);
    if (known == ids_.end()) return;
    for (auto& shadow : shadows_) {
      if (!shadow.holds(known->second)) continue;
      shadow.cache->erase(known->second);
      shadow.evicted(known->second);
    }
    forget_leavers();
  }

  std::vector<Forecast> forecasts() const {
    std::vector<Forecast> all;
    if (requests_ < kEnoughRequests || (sample.shift > 0 && newcomers_ < kEnoughObjects)) return all;
    for (std::size_t i = 1; i < shadows_.size(); ++i) {
      all.push_back({kSizeFactors[i], shadows_[i].hits - shadows_[0].hits,
                     shadows_[i].hit_bytes - shadows_[0].hit_bytes});
    }
    return all;
  }

  Sample sample;

 private:
  /// An object that some shadow holds. It has the same id in all.
  struct Member {
    Object object;
    std::uint64_t last_request = 0;
    std::uint8_t holders = 0;  ///< a bit for each shadow
  };

  struct Shadow final : Observer {
    bool holds(ObjectId id) const { return (owner->members_[id].holders & bit) != 0; }
    void placed(ObjectId id, PartId) override { owner->members_[id].holders |= bit; }

    void evicted(ObjectId id) override {
      owner->members_[id].holders &= static_cast<std::uint8_t>(~bit);
      owner->leavers_.push_back(id);
    }

    void restore(ObjectId id, Standing standing) {
      placed(id, standing.part);
      cache->restore(id, owner->members_[id].object, standing);
    }

    Shadows* owner = nullptr;
    std::uint8_t bit = 0;
    std::unique_ptr<Cache> cache;
    double hits = 0;
    double hit_bytes = 0;
  };

  /// Returns the cache that the shadow had.
  std::unique_ptr<Cache> begin_anew(std::size_t position) {
    auto& shadow = shadows_[position];
    shadow.owner = this;
    shadow.bit = static_cast<std::uint8_t>(1U << position);
    return std::exchange(shadow.cache,
                         make_cache(scaled(options_, kSizeFactors[position], sample), class_names_, shadow));
  }

  ObjectId add(const Object& object) {
    if (free_ids_.empty()) {
      free_ids_.push_back(static_cast<ObjectId>(members_.size()));
      members_.emplace_back();
    }
    const auto id = free_ids_.back();
    free_ids_.pop_back();
    members_[id] = {object};
    ids_.emplace(object.key, id);
    ++newcomers_;
    return id;
  }

  void forget_leavers() {
    for (const auto id : leavers_) {
      if (members_[id].holders == 0 && ids_.erase(members_[id].object.key) > 0) free_ids_.push_back(id);
    }
    leavers_.clear();
  }

  bool is_too_costly(double time) {
    if (time - second_began_ >= 1) {
      second_began_ = time;
      requests_before_second_ = requests_;
    }
    const bool is_busy = requests_ - requests_before_second_ > kBusyRequestsInASecond;
    return ids_.size() > kMaxSampledObjects ||
           (is_busy && sample.shift < kMaxShiftWhenBusy &&
            options_.capacity >> (sample.shift + 1) >= kLeastCapacityWhenBusy);
  }

  /// Each shadow keeps what it has learned, and those of its objects that stay in the sample.
  void halve_sample() {
    ++sample.shift;
    newcomers_ /= 2;
    requests_before_second_ = requests_;
    std::vector<ObjectId> by_last_request;
    by_last_request.reserve(ids_.size());
    for (const auto& [key, id] : ids_) by_last_request.push_back(id);
    std::ranges::sort(by_last_request, {},
                      [this](ObjectId id) { return std::pair(members_[id].last_request, id); });

    for (std::size_t i = 0; i < shadows_.size(); ++i) {
      auto& shadow = shadows_[i];
      const auto former = begin_anew(i);
      for (std::size_t page = 0; page < former->learned_pages(); ++page)
        shadow.cache->load_page(former->save_page(page));
      for (const auto id : by_last_request) {
        if (!shadow.holds(id)) continue;
        sample.has(members_[id].object.key) ? shadow.restore(id, former->standing(id)) : shadow.evicted(id);
      }
      shadow.cache->finish_restoring();
    }
    forget_leavers();
  }

  const Options options_;
  const std::vector<std::string> class_names_;
  std::array<Shadow, kSizeFactors.size()> shadows_;
  std::unordered_map<std::uint64_t, ObjectId> ids_;  ///< by key
  std::vector<Member> members_;
  std::vector<ObjectId> free_ids_;
  std::vector<ObjectId> leavers_;  ///< that may have left the last shadow
  std::uint64_t requests_ = 0;
  std::uint64_t newcomers_ = 0;  ///< of those that the present sample would have had
  double second_began_ = 0;
  std::uint64_t requests_before_second_ = 0;
};

WhatIf::WhatIf(const Options& options, const std::vector<std::string>& class_names, Sample sample,
               const std::vector<Holding>& held)
    : shadows_(std::make_unique<Shadows>(options, class_names, sample, held)) {}

WhatIf::~WhatIf() = default;

Sample WhatIf::sample() const { return shadows_->sample; }

void WhatIf::request(const Object& object, std::uint64_t overhead, double time) {
  if (sample().has(object.key)) shadows_->request(object, overhead, time);
}

void WhatIf::resize(const Object& object) { shadows_->resize(object); }

void WhatIf::erase(std::uint64_t key) { shadows_->erase(key); }

std::vector<Forecast> WhatIf::forecasts() const { return shadows_->forecasts(); }

}  // namespace cubby::cache
