#include <gtest/gtest.h>
#include <rapidcheck.h>
#include <rapidcheck/detail/TestListenerAdapter.h>

#include <algorithm>
#include <random>
#include <sstream>

#include "cache/harness.hpp"
#include "cache/naive_cache.hpp"
#include "cubby/cache/bound.hpp"
#include "cubby/cache/schemes.hpp"

namespace cubby::cache {
namespace {

const std::vector<std::string> kClasses{"html", "video", "other"};

/// A random trace. RapidCheck picks, and shrinks, the few numbers that it grows from.
class Trace {
 public:
  struct Step {
    ObjectId id;
    Request request;
  };

  Trace() : random_(*rc::gen::arbitrary<std::uint32_t>()) {
    const auto object_count = *rc::gen::inRange<std::size_t>(2, 120);
    const auto length = *rc::gen::inRange<std::size_t>(1, 600);
    // Tiny sizes make ties; large ones reach every size partition.
    largest_size = *rc::gen::element<std::uint64_t>(4, 300, 2'000'000);
    capacity = largest_size * *rc::gen::inRange<std::uint64_t>(1, 24) / 2;

    for (std::size_t id = 0; id < object_count; ++id) {
      objects.push_back({.size = any_size(),
                         .content_class = static_cast<ClassId>(below(kClasses.size())),
                         .fetch_ms = static_cast<float>(below(50))});
    }
    for (std::size_t i = 0; i < length; ++i) {
      steps.push_back({static_cast<ObjectId>(below(1 + below(object_count)))});
    }
    std::vector<Request> future(object_count);
    for (std::size_t i = length; i-- > 0;) {
      Request& next = future[steps[i].id];
      steps[i].request = {static_cast<double>(i), next.next_request, next.requests_to_come};
      next = {0, i, next.requests_to_come + 1};
    }
  }

  std::uint64_t below(std::uint64_t limit) { return random_() % limit; }
  std::uint64_t any_size() { return 1 + (below(largest_size) >> below(3) * below(6)); }

  std::uint64_t largest_size;
  std::uint64_t capacity;
  std::vector<Object> objects;
  std::vector<Step> steps;

 private:
  std::mt19937 random_;
};

void check(int cases, const std::function<void()>& property) {
  rc::detail::TestListenerAdapter quiet;
  const rc::detail::TestParams params{.seed = 1, .maxSuccess = cases};
  const rc::detail::TestResult result =
      rc::detail::checkTestable(property, rc::detail::TestMetadata{}, params, quiet);
  std::ostringstream report;
  rc::detail::printResultMessage(result, report);
  EXPECT_TRUE(result.is<rc::detail::SuccessResult>()) << report.str();
}

/// With every policy also in the layout that moves objects most.
std::vector<std::string> schemes_to_check() {
  std::vector<std::string> schemes = all_schemes(Foresight::kWholeTrace);
  for (const policy::Kind& kind : policy::kinds()) schemes.push_back("two-level:" + kind.description.name);
  return schemes;
}

void require(bool holds, const char* what) {
  if (!holds) throw std::logic_error(what);
}

void require_sound_books(const Harness& harness, const Trace& trace, std::uint64_t capacity) {
  std::vector<std::pair<std::uint64_t, std::uint64_t>> heard(harness.cache->parts().size());
  for (const auto& [id, part] : harness.held) {
    require(harness.cache->standing(id).part == part, "an object is not where the observer was told");
    heard[part].first += trace.objects[id].size;
    ++heard[part].second;
  }
  std::uint64_t quotas = 0;
  std::uint64_t evictions = 0;
  for (std::size_t i = 0; i < heard.size(); ++i) {
    const Part& part = harness.cache->parts()[i];
    require(heard[i] == std::pair(part.bytes, part.objects), "a part's figures are not the observer's");
    require(part.bytes <= part.quota, "a part is over its quota");
    quotas += part.quota;
    evictions += part.evictions;
  }
  require(quotas <= capacity, "the quotas exceed the cache");
  require(evictions == harness.victims.size(), "the evictions are miscounted");
}

/// A request, or now and then a purge or a new size, which may be 0.
void take_step(Harness& harness, Trace& trace, const Trace::Step& step) {
  Object& object = trace.objects[step.id];
  const std::uint64_t choice = harness.held.contains(step.id) ? trace.below(12) : 3;
  if (choice == 0) {
    harness.erase(step.id);
  } else if (choice <= 2) {
    object.size = (trace.any_size() - 1) * choice * choice;
    harness.cache->resize(step.id, object.size, static_cast<float>(trace.below(50)));
  } else {
    harness.request(step.id, object, step.request);
  }
}

std::unique_ptr<Harness> restart(const Harness& before, const Trace& trace, const Options& options) {
  auto after = std::make_unique<Harness>(options, kClasses);
  for (std::size_t page = 0; page < before.cache->learned_pages(); ++page) {
    after->cache->load_page(before.cache->save_page(page));
  }
  for (const auto& [id, part] : before.held) {
    Object object = trace.objects[id];
    object.key = Harness::key_of(id);
    after->cache->restore(id, object, before.cache->standing(id));
  }
  after->cache->finish_restoring();
  return after;
}

Options options_for(const std::string& scheme, std::uint64_t capacity) {
  return {.capacity = capacity,
          .scheme = scheme,
          .redivision = EveryRequests{25},
          .cost = *rc::gen::element(Cost::kOne, Cost::kPackets, Cost::kFetchTime),
          .lfu_k = {.frequency = 40, .trend = *rc::gen::element<std::uint32_t>(1, 7, 20)}};
}

TEST(EveryPolicy, PicksTheVictimsOfItsNaiveModel) {
  for (const std::string& name : NaiveCache::names()) {
    SCOPED_TRACE(name);
    check(30, [&] {
      Trace trace;
      const Options options = options_for(name, trace.capacity);
      Harness harness(options, kClasses);
      const std::unique_ptr<NaiveCache> model = NaiveCache::make(options);
      for (const auto& [id, request] : trace.steps) {
        if (harness.held.contains(id) && trace.below(30) == 0) {
          harness.erase(id);
          model->erase(id);
        }
        harness.request(id, trace.objects[id], request);
        model->request(id, trace.objects[id], request);
        if (harness.victims.size() != model->victims.size()) break;
      }
      RC_ASSERT(harness.victims == model->victims);
    });
  }
}

TEST(EveryScheme, KeepsSoundBooksThroughPurgesResizesAndARestartAsAnotherScheme) {
  const std::vector<std::string> schemes = schemes_to_check();
  for (const std::string& scheme : schemes) {
    SCOPED_TRACE(scheme);
    check(10, [&] {
      Trace trace;
      Options options = options_for(scheme, trace.capacity);
      auto harness = std::make_unique<Harness>(options, kClasses);
      for (std::size_t i = 0; i < trace.steps.size(); ++i) {
        if (i == trace.steps.size() * 2 / 3) {
          options.scheme = schemes[trace.below(schemes.size())];
          options.capacity = trace.below(2 * trace.capacity);
          harness = restart(*harness, trace, options);
          require_sound_books(*harness, trace, options.capacity);
        }
        take_step(*harness, trace, trace.steps[i]);
        require_sound_books(*harness, trace, options.capacity);
      }
    });
  }
}

TEST(EveryScheme, KeepsEachObjectInItsPartThroughARestart) {
  for (const std::string& scheme : all_schemes(Foresight::kNone)) {
    SCOPED_TRACE(scheme);
    check(10, [&] {
      Trace trace;
      const Options options = options_for(scheme, trace.capacity);
      Harness before(options, kClasses);
      for (const Trace::Step& step : trace.steps) take_step(before, trace, step);
      RC_ASSERT(restart(before, trace, options)->held == before.held);
    });
  }
}

TEST(EveryScheme, MovesNothingDuringTheHitsThatItCallsQuiet) {
  std::uint64_t quiet_hits = 0;
  for (const Description& layout : layouts()) {
    SCOPED_TRACE(layout.name);
    check(30, [&] {
      Trace trace;
      Harness harness(options_for(layout.name, trace.capacity), kClasses);
      for (const Trace::Step& step : trace.steps) {
        take_step(harness, trace, step);
        const auto before = harness.held;
        if (!before.contains(step.id) || harness.where(step.id) == "l2" || trace.below(10) > 0) continue;
        for (auto left = std::min<std::uint64_t>(harness.cache->quiet_hits(), 30); left > 0;
             --left, ++quiet_hits) {
          harness.cache->hit(step.id, step.request);
        }
        RC_ASSERT(harness.held == before);
      }
    });
  }
  EXPECT_GT(quiet_hits, 1000);
}

TEST(EveryScheme, StaysWithinTheBound) {
  for (const std::string& scheme : schemes_to_check()) {
    SCOPED_TRACE(scheme);
    check(6, [&] {
      const Trace trace;
      Harness harness(options_for(scheme, trace.capacity), kClasses);
      Bound reached;
      std::vector<Gap> gaps;
      for (std::size_t i = 0; i < trace.steps.size(); ++i) {
        const auto& [id, request] = trace.steps[i];
        const std::uint64_t size = trace.objects[id].size;
        if (request.requests_to_come > 0) gaps.push_back({size, size, request.next_request - i});
        if (harness.request(id, trace.objects[id], request))
          reached = {reached.hits + 1, reached.hit_bytes + size};
      }
      const Bound bound = upper_bound(trace.capacity, trace.steps.size(),
                                      [&](const auto& visit) { std::ranges::for_each(gaps, visit); });
      RC_ASSERT(reached.hits <= bound.hits);
      RC_ASSERT(reached.hit_bytes <= bound.hit_bytes);
    });
  }
}

TEST(Bound, BuysWhatSortingTheGapsWould) {
  check(50, [] {
    Trace trace;
    std::vector<Gap> gaps;
    gaps.reserve(trace.steps.size());
    for (const Trace::Step& step : trace.steps) {
      gaps.push_back({trace.objects[step.id].size, trace.objects[step.id].size, 1 + trace.below(200)});
    }
    const Bound bound = upper_bound(trace.capacity, gaps.size(),
                                    [&](const auto& visit) { std::ranges::for_each(gaps, visit); });

    const auto buy_in_order_of = [&](const std::function<std::uint64_t(const Gap&)>& price) {
      std::multimap<std::uint64_t, Gap> sorted;
      for (const Gap& gap : gaps) sorted.emplace(price(gap), gap);
      Bound bought;
      std::uint64_t spent = 0;
      for (const auto& [each_price, gap] : sorted) {
        if (gap.space > trace.capacity || spent >= trace.capacity * gaps.size()) continue;
        spent += gap.space * gap.length;
        bought = {bought.hits + 1, bought.hit_bytes + gap.bytes};
      }
      return bought;
    };
    RC_ASSERT(bound.hits == buy_in_order_of([](const Gap& gap) { return gap.space * gap.length; }).hits);
    RC_ASSERT(bound.hit_bytes == buy_in_order_of(&Gap::length).hit_bytes);
  });
}

}  // namespace
}  // namespace cubby::cache
