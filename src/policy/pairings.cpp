// Every order paired with every selection, as `ORDER/SELECTION`.

#include <algorithm>
#include <array>
#include <cmath>

#include "cubby/policy/registry.hpp"
#include "policy/keyed_policy.hpp"
#include "policy/tournament.hpp"
#include "policy/tree_policy.hpp"

namespace cubby::policy {
namespace {

struct Order {
  const char* name;
  const char* summary;
  double (*value)(const Usage&, const Future&);
  bool offline = false;
  bool counts_down = false;  ///< the true value is this one plus the present time
};

constexpr std::array kOrders{
    Order{"lru", "the least recently used first",
          [](const Usage& usage, const Future&) { return static_cast<double>(usage.last_used); }},
    Order{"lfu", "the lowest count first",
          [](const Usage& usage, const Future&) { return static_cast<double>(usage.count); }},
    Order{
        .name = "ttnr",
        .summary = "the longest time to its next request first (Belady's rule)",
        .value = [](const Usage&, const Future& future) { return -static_cast<double>(future.next_request); },
        .offline = true,
        .counts_down = true},
    Order{.name = "freq",
          .summary = "the fewest requests still to come first",
          .value = [](const Usage&,
                      const Future& future) { return static_cast<double>(future.requests_to_come); },
          .offline = true},
};

/// An order, applied to the objects of one cache.
class Values {
 public:
  Values(const Context& context, const Order& order)
      : objects_(context.objects), futures_(context.objects.column<Future>()), order_(order) {}

  double of(ObjectId id) const {
    return order_.value(objects_[id], order_.offline ? futures_[id] : Future{});
  }

 private:
  const Objects& objects_;
  const PagedVector<Future>& futures_;
  const Order& order_;
};

using Weight = double (*)(const Usage&);

double unweighted(const Usage& /*usage*/) { return 1; }
double by_size(const Usage& usage) { return usage.bytes(); }
double by_log_size(const Usage& usage) { return std::max(1.0, std::log2(usage.bytes())); }

class LowestPerWeight final : public KeyedPolicy {
 public:
  LowestPerWeight(const Context& context, const Order& order, Weight weight)
      : KeyedPolicy(context), values_(context, order), weight_(weight) {}

 private:
  double key(ObjectId id) const override { return values_.of(id) / weight_(usage(id)); }

  Values values_;
  Weight weight_;
};

/// As `LowestPerWeight`, for the order whose values move with time.
class FurthestPerWeight final : public Policy {
 public:
  FurthestPerWeight(const Context& context, Weight weight)
      : objects_(context.objects),
        futures_(context.objects.column<Future>()),
        weight_(weight),
        tournament_(context.objects) {}

  void insert(ObjectId id) override {
    tournament_.insert(id, futures_[id].next_request, weight_(objects_[id]));
  }
  void resized(ObjectId id, std::uint64_t /*old_size*/) override { hit(id); }
  void erase(ObjectId id) override { tournament_.erase(id); }

  void hit(ObjectId id) override {
    erase(id);
    insert(id);
  }

  ObjectId evict(std::uint64_t /*newcomer_size*/) override {
    const ObjectId victim = tournament_.winner(objects_.now() - 1);
    erase(victim);
    return victim;
  }

 private:
  const Objects& objects_;
  const PagedVector<Future>& futures_;
  Weight weight_;
  Tournament tournament_;
};

class FirstFit final : public TreePolicy {
 public:
  FirstFit(const Context& context, const Order& order) : TreePolicy(context), values_(context, order) {}

 private:
  double key(ObjectId id) const override { return values_.of(id); }

  std::uint64_t least_victim_size(std::uint64_t newcomer_size, std::uint64_t largest_size) const override {
    return largest_size > newcomer_size ? newcomer_size + 1 : 0;
  }

  Values values_;
};

template <Weight kWeight>
std::unique_ptr<Policy> make_weighted(const Context& context, const Order& order) {
  if (order.counts_down && kWeight != unweighted)
    return std::make_unique<FurthestPerWeight>(context, kWeight);
  return std::make_unique<LowestPerWeight>(context, order, kWeight);
}

std::unique_ptr<Policy> make_first_fit(const Context& context, const Order& order) {
  return std::make_unique<FirstFit>(context, order);
}

struct Selection {
  const char* name;
  const char* summary;
  std::unique_ptr<Policy> (*make)(const Context&, const Order&);
};

constexpr Selection kUntilFit{"until-fit", "from the low end until the newcomer fits",
                              make_weighted<unweighted>};
constexpr std::array kSelections{
    kUntilFit,
    Selection{"first-fit", "the first from the low end that is larger than the newcomer, else until-fit",
              make_first_fit},
    Selection{"per-size", "the lowest value / size", make_weighted<by_size>},
    Selection{"per-log-size", "the lowest value / log2(size)", make_weighted<by_log_size>},
};

void register_pairing(const std::string& name, const std::string& summary, const Order& order,
                      const Selection& selection) {
  register_kind({{name, summary, order.offline},
                 [&order, &selection](const Context& context) { return selection.make(context, order); }});
}

bool register_pairings() {
  for (const Order& order : kOrders) {
    for (const Selection& selection : kSelections) {
      register_pairing(std::string(order.name) + "/" + selection.name,
                       std::string(order.summary) + "; picks " + selection.summary, order, selection);
    }
    // The online orders are policies in their own right already.
    if (order.offline) register_pairing(order.name, order.summary, order, kUntilFit);
  }
  return true;
}

const bool kRegistered = register_pairings();

}  // namespace

std::vector<Description> orders() {
  std::vector<Description> all;
  all.reserve(kOrders.size());
  for (const Order& order : kOrders) all.push_back({order.name, order.summary, order.offline});
  return all;
}

std::vector<Description> selections() {
  std::vector<Description> all;
  all.reserve(kSelections.size());
  for (const Selection& selection : kSelections) all.push_back({selection.name, selection.summary});
  return all;
}

}  // namespace cubby::policy
