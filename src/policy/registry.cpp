#include "cubby/policy/registry.hpp"

#include <algorithm>
#include <utility>

namespace cubby::policy {
namespace {

std::vector<Kind>& registry() {
  static std::vector<Kind> kinds;
  return kinds;
}

const std::string& name_of(const Kind& kind) { return kind.description.name; }

}  // namespace

const std::vector<Kind>& kinds() { return registry(); }

const Kind* find_kind(std::string_view name) {
  const auto found = std::ranges::find(kinds(), name, name_of);
  return found == kinds().end() ? nullptr : &*found;
}

void register_kind(Kind kind) {
  const auto place = std::ranges::upper_bound(registry(), name_of(kind), {}, name_of);
  registry().insert(place, std::move(kind));
}

}  // namespace cubby::policy
