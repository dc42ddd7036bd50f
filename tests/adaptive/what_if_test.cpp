#include "cubby/cache/what_if.hpp"

#include <gtest/gtest.h>

#include "adaptive/workload.hpp"

namespace cubby::cache {
namespace {

WhatIf& play(WhatIf& what_if, const Asks& asks) {
  double time = 0;
  for (auto [id, object] : asks) {
    object.key = Harness::key_of(id);
    object.key ^= object.key >> 29;
    what_if.request(object, 0, time += 0.01);
  }
  return what_if;
}

TEST(WhatIf, ASampleForetellsWholeCachesOfOtherSizes) {
  Workload workload;
  const auto asks = workload.popular(workload.objects(20'000, kHtml, 10'000, 3), 60'000);
  const Options options{.capacity = 16 << 20, .scheme = "lru"};
  const auto real = ratios_of(options, {}, asks);
  double all_bytes = 0;
  for (const auto& ask : asks) all_bytes += static_cast<double>(ask.object.size);

  WhatIf what_if(options, Classifier().names(), {.shift = 3}, {});
  const auto forecasts = play(what_if, asks).forecasts();
  ASSERT_EQ(forecasts.size(), 3);
  for (const auto& forecast : forecasts) {
    const auto other =
        ratios_of({static_cast<std::uint64_t>(forecast.size_factor * (16 << 20)), "lru"}, {}, asks);
    EXPECT_GT(std::abs(other.hits - real.hits), 0.06);
    EXPECT_NEAR(real.hits + forecast.more_hits / static_cast<double>(asks.size()), other.hits, 0.02);
    EXPECT_NEAR(real.bytes + forecast.more_hit_bytes / all_bytes, other.bytes, 0.02);
  }
}

TEST(WhatIf, ManyRequestsForFewSampledObjectsAreNotEnough) {
  Workload workload;
  WhatIf what_if({}, Classifier().names(), {.shift = 2}, {});
  EXPECT_TRUE(
      play(what_if, workload.popular(workload.objects(400, kHtml, 10'000), 30'000)).forecasts().empty());
}

TEST(WhatIf, TheSampleShrinksToBoundItsMemory) {
  Workload workload;
  WhatIf what_if({.scheme = "lru"}, Classifier().names(), {}, {});
  EXPECT_EQ(play(what_if, workload.objects(80'000, kHtml, 100)).sample().shift, 2);
}

}  // namespace
}  // namespace cubby::cache
