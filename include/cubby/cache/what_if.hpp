#pragma once

#include <cstdint>
#include <memory>
#include <string>
#include <vector>

#include "cubby/cache/cache.hpp"

namespace cubby::cache {

/// What a cache of another size would have done differently.
struct Forecast {
  double size_factor = 1;
  double more_hits = 0;  ///< negative for fewer
  double more_hit_bytes = 0;
};

/// One key in 2^`shift`. Each sample contains those of a higher shift.
struct Sample {
  int shift = 0;

  /// The smallest shift that leaves a `WhatIf` room to grow, if it starts from this many objects.
  static Sample for_objects(std::size_t objects);

  bool has(std::uint64_t key) const;
};

/// Plays the requests for a sample of the objects to shadow caches that are smaller by the same share: one of
/// the real size, and others of half, twice and four times that. Only their differences are scaled up, as the
/// popular objects, which make a sample most unlike the whole, hit at every size.
///
/// The sample halves when it costs too much. It is for one thread at a time, and ignores keys outside it.
class WhatIf {
 public:
  /// `held` is what the real cache starts with, least recently used first.
  WhatIf(const Options& options, const std::vector<std::string>& class_names, Sample sample,
         const std::vector<Holding>& held);
  ~WhatIf();

  Sample sample() const;

  /// `overhead` is the part of an object's size that a hit does not count as bytes saved.
  void request(const Object& object, std::uint64_t overhead, double time);
  void resize(const Object& object);
  void erase(std::uint64_t key);

  /// Empty until the sample is large enough.
  std::vector<Forecast> forecasts() const;

 private:
  class Shadows;
  std::unique_ptr<Shadows> shadows_;
};

}  // namespace cubby::cache
