#include <gtest/gtest.h>

#include <cstdio>

#include "adaptive/workload.hpp"

namespace cubby::cache {
namespace {

constexpr std::uint64_t kCacheBytes = 2'000'000;

class AdaptiveTraffic : public testing::Test {
 protected:
  void compare(const Asks& warm_up, const Asks& measured) {
    adaptive = ratios_of({.capacity = kCacheBytes, .scheme = "adaptive"}, warm_up, measured);
    lru = ratios_of({.capacity = kCacheBytes, .scheme = "lru"}, warm_up, measured);
    gdsf = ratios_of({.capacity = kCacheBytes, .scheme = "gdsf"}, warm_up, measured);
    std::printf("hits / bytes, in %%: adaptive %.1f / %.1f, lru %.1f / %.1f, gdsf %.1f / %.1f\n",
                100 * adaptive.hits, 100 * adaptive.bytes, 100 * lru.hits, 100 * lru.bytes, 100 * gdsf.hits,
                100 * gdsf.bytes);
  }

  void expect_best_on_both_ratios() const {
    EXPECT_GT(adaptive.hits, lru.hits);
    EXPECT_GT(adaptive.hits, gdsf.hits);
    EXPECT_GT(adaptive.bytes, lru.bytes);
    EXPECT_GT(adaptive.bytes, gdsf.bytes);
  }

  Ratios with_goal(Goal goal, const Asks& asks) {
    return ratios_of({.capacity = kCacheBytes, .scheme = "adaptive", .goal = goal}, {}, asks);
  }

  Workload workload;
  Asks pages = workload.objects(5000, kHtml, 4000, 8);
  Ratios adaptive;
  Ratios lru;
  Ratios gdsf;
};

TEST_F(AdaptiveTraffic, LeadsFromAColdStart) {
  compare({}, workload.popular(pages, 3000));
  expect_best_on_both_ratios();
}

TEST_F(AdaptiveTraffic, KeepsWhatIsPopularThroughAScan) {
  Asks warm_up = workload.popular(pages, 15'000);
  for (const Ask& ask : workload.objects(10'000, kHtml, 4000, 8)) warm_up.push_back(ask);
  compare(warm_up, workload.popular(pages, 1000));
  expect_best_on_both_ratios();
  EXPECT_GT(adaptive.hits, lru.hits + 0.08);
}

TEST_F(AdaptiveTraffic, HoldsMostOfALoopJustLargerThanTheCache) {
  const Asks round = workload.objects(1100, kHtml, kCacheBytes / 1000.0);
  Asks loop;
  for (int i = 0; i < 10; ++i) loop.insert(loop.end(), round.begin(), round.end());
  compare(round, loop);
  expect_best_on_both_ratios();
  EXPECT_GT(adaptive.hits, 0.85);  // of at most 1000 / 1100
}

TEST_F(AdaptiveTraffic, IgnoresAFloodOfHugeFilesOfAnyClass) {
  for (const ClassId content_class : {kHtml, kVideo}) {
    const Asks warm_up = workload.popular(pages, 10'000);
    const Asks usual = workload.popular(pages, 6000);
    compare(warm_up, workload.mixed(usual, workload.objects(2000, content_class, kCacheBytes / 4.0, 2)));
    expect_best_on_both_ratios();
    const Ratios undisturbed = ratios_of({.capacity = kCacheBytes, .scheme = "adaptive"}, warm_up, usual);
    EXPECT_GT(adaptive.hits * 8000, 0.95 * undisturbed.hits * 6000);
  }
}

TEST_F(AdaptiveTraffic, FollowsASuddenChangeOfMix) {
  const Asks warm_up = workload.popular(pages, 20'000);
  const Asks clips = workload.popular(workload.objects(2000, kVideo, 15'000, 4), 8000);
  compare(warm_up, clips);
  expect_best_on_both_ratios();

  Harness harness({.capacity = kCacheBytes, .scheme = "adaptive"});
  replay(harness, warm_up);
  EXPECT_GT(harness.part("html").quota, 0.65 * kCacheBytes);
  replay(harness, clips);
  EXPECT_GT(harness.part("video").quota, 0.65 * kCacheBytes);
}

TEST_F(AdaptiveTraffic, FollowsASuddenChangeOfFavourites) {
  compare(workload.popular(pages, 20'000), workload.popular(workload.objects(5000, kHtml, 4000, 8), 8000));
  expect_best_on_both_ratios();
}

TEST_F(AdaptiveTraffic, DecidesAlikeWhateverTheScaleOfSizes) {
  constexpr std::uint64_t kScale = 1 << 22;
  Asks asks = workload.popular(pages, 8000);
  const Ratios small = with_goal(Goal::kBalanced, asks);
  for (Ask& ask : asks) ask.object.size *= kScale;
  const Ratios large = ratios_of({.capacity = kCacheBytes * kScale, .scheme = "adaptive"}, {}, asks);
  EXPECT_NEAR(large.hits, small.hits, 0.002);
  EXPECT_NEAR(large.bytes, small.bytes, 0.002);
}

TEST_F(AdaptiveTraffic, EachGoalSavesMostOfItsOwnKind) {
  for (Ask& page : pages) page.object.fetch_ms = page.id % 5 == 4 ? 2000 : 20;
  const Asks asks = workload.popular(pages, 15'000);
  const Ratios requests = with_goal(Goal::kRequests, asks);
  const Ratios balanced = with_goal(Goal::kBalanced, asks);
  const Ratios bytes = with_goal(Goal::kBytes, asks);
  const Ratios latency = with_goal(Goal::kLatency, asks);

  EXPECT_GT(requests.hits, balanced.hits);
  EXPECT_GT(balanced.hits, bytes.hits);
  EXPECT_GT(bytes.bytes, balanced.bytes);
  EXPECT_GT(balanced.bytes, requests.bytes);
  EXPECT_GT(latency.delay, requests.delay + 0.02);
}

}  // namespace
}  // namespace cubby::cache
