#pragma once

#include <map>
#include <memory>
#include <stdexcept>
#include <string>
#include <vector>

#include "cubby/cache/cache.hpp"

namespace cubby::cache {

/// A cache, and what its observer has heard.
class Harness final : public Observer {
 public:
  explicit Harness(const Options& options, const std::vector<std::string>& classes = {"html", "video"})
      : cache(make_cache(options, classes, *this, Foresight::kWholeTrace)) {}

  void placed(ObjectId id, PartId part) override { held[id] = part; }

  void evicted(ObjectId id) override {
    if (held.erase(id) == 0) throw std::logic_error("evicted an object that was not held");
    victims.push_back(id);
  }

  static std::uint64_t key_of(ObjectId id) { return (id + 1) * 0x9e3779b97f4a7c15U; }

  /// Returns whether it hit. `object.key` is filled in.
  bool request(ObjectId id, Object object, const Request& request = {}) {
    if (held.contains(id)) {
      cache->hit(id, request);
      return true;
    }
    object.key = key_of(id);
    if ((cache->admit(id, object, request) == Admission::kAdmitted) != held.contains(id)) {
      throw std::logic_error("admit and the observer disagree");
    }
    return false;
  }

  void erase(ObjectId id) {
    cache->erase(id);
    held.erase(id);
  }

  const Part& part(const std::string& name) const {
    for (const Part& each : cache->parts()) {
      if (each.name == name) return each;
    }
    throw std::logic_error("no part " + name);
  }

  /// The name of the object's part, or "nowhere".
  std::string where(ObjectId id) const {
    return held.contains(id) ? cache->parts()[held.at(id)].name : "nowhere";
  }

  std::map<ObjectId, PartId> held;
  std::vector<ObjectId> victims;
  std::unique_ptr<Cache> cache;
};

}  // namespace cubby::cache
