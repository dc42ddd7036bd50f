#pragma once

#include <cstdint>
#include <functional>
#include <memory>
#include <string>
#include <vector>

#include "cubby/cache/cache.hpp"

namespace cubby::cache {

/// One part with one policy, written straight from docs/internals/policies.md with no thought for speed.
class NaiveCache {
 public:
  /// The policies that have a model.
  static std::vector<std::string> names();
  static std::unique_ptr<NaiveCache> make(const Options& options);

  virtual ~NaiveCache() = default;

  void request(ObjectId id, const Object& object, const Request& request);
  void erase(ObjectId id);

  Options options;
  std::vector<ObjectId> victims;

 protected:
  struct Entry {
    ObjectId id;
    double size;
    double cost;
    double entry_age;
    double count = 0;
    double last_used = 0;
    double key = 0;  ///< for the model's own use
    Request request;
  };
  using Value = std::function<double(const Entry&)>;

  /// Follows an entry or a hit.
  virtual void used(Entry& /*entry*/, bool /*is_new*/) {}
  virtual void leaving(const Entry& /*entry*/) {}
  virtual bool makes_room_for(double /*newcomer_size*/) const { return true; }
  virtual ObjectId victim(double newcomer_size) = 0;

  /// Among those of at least `least_size`, with ties going to the least recently used. Null if there is none.
  Entry* lowest(const Value& value, double least_size = 0);
  Entry& entry(ObjectId id);

  std::vector<Entry> entries_;  ///< in order of entry
  double now_ = 0;
  double age_ = 0;
};

}  // namespace cubby::cache
