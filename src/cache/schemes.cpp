#include "cubby/cache/schemes.hpp"

#include <algorithm>
#include <stdexcept>
#include <utility>

#include "cache/layout.hpp"
#include "cache/names.hpp"
#include "cache/partitioned_cache.hpp"

namespace cubby::cache {
namespace {

std::vector<Layout>& registry() {
  static std::vector<Layout> layouts;
  return layouts;
}

const Layout* find_layout(std::string_view name) {
  const auto found = std::ranges::find(registry(), name, &Layout::name);
  return found == registry().end() ? nullptr : &*found;
}

std::vector<std::string> names_of(const std::vector<Description>& descriptions, Foresight foresight) {
  std::vector<std::string> names;
  for (const Description& each : descriptions) {
    if (!each.offline || foresight == Foresight::kWholeTrace) names.push_back(each.name);
  }
  return names;
}

std::vector<std::string> plain_schemes(Foresight foresight) {
  std::vector<std::string> names = names_of(layouts(), foresight);
  for (std::string& name : names_of(policies(), foresight)) names.push_back(std::move(name));
  return names;
}

[[noreturn]] void refuse(const std::string& what, std::string_view name,
                         const std::vector<std::string>& choices) {
  throw std::invalid_argument("unknown " + what + " " + in_quotes(name) + "; " + suggestion(name, choices));
}

std::string folded(std::string_view name) { return lowered(trimmed(name)); }

std::string known(const std::string& what, std::string_view name, const std::vector<Description>& all) {
  std::string found = folded(name);
  if (std::ranges::find(all, found, &Description::name) == all.end()) {
    refuse(what, found, names_of(all, Foresight::kWholeTrace));
  }
  return found;
}

void require_policies(const Layout& layout) {
  if (layout.policy.empty()) {
    throw std::invalid_argument("the layout " + in_quotes(layout.name) +
                                " picks its own victims and takes no policy; two-level does take one");
  }
}

struct Scheme {
  const Layout* layout = nullptr;  ///< null for one part
  std::string policy;              ///< empty for the layout's own
};

Scheme parse_scheme(std::string_view text, Foresight foresight) {
  if (const std::size_t colon = text.find(':'); colon != std::string_view::npos) {
    const Layout* layout = find_layout(known("layout", text.substr(0, colon), layouts()));
    require_policies(*layout);
    return {layout, canonical_policy(text.substr(colon + 1), foresight)};
  }
  const std::string name = folded(text);
  if (const Layout* layout = find_layout(name)) return {layout, ""};
  if (name.find('/') == std::string::npos && policy::find_kind(name) == nullptr) {
    refuse("scheme", name, plain_schemes(foresight));
  }
  return {nullptr, canonical_policy(name, foresight)};
}

Options canonical_options(const Options& given, const Scheme& scheme, Foresight foresight) {
  const auto canonical_part = [&](PartOptions part) {
    if (part.policy.empty()) return part;
    if (scheme.layout != nullptr) require_policies(*scheme.layout);
    part.policy = canonical_policy(part.policy, foresight);
    return part;
  };
  Options options = given;
  options.l2 = canonical_part(given.l2);
  options.partitions.clear();
  for (const auto& [name, part] : given.partitions) {
    if (!options.partitions.emplace(folded(name), canonical_part(part)).second) {
      throw std::invalid_argument("the partition " + in_quotes(folded(name)) + " is given twice");
    }
  }
  return options;
}

}  // namespace

LayoutRegistration::LayoutRegistration(Layout layout) {
  const auto place = std::ranges::upper_bound(registry(), layout.name, {}, &Layout::name);
  registry().insert(place, std::move(layout));
}

std::vector<Description> layouts() {
  std::vector<Description> all;
  for (const Layout& layout : registry()) all.push_back({layout.name, layout.summary});
  return all;
}

std::vector<Description> policies() {
  std::vector<Description> all;
  for (const policy::Kind& kind : policy::kinds()) {
    if (kind.description.name.find('/') == std::string::npos) all.push_back(kind.description);
  }
  return all;
}

std::vector<std::string> all_schemes(Foresight foresight) {
  std::vector<std::string> names = plain_schemes(foresight);
  for (const std::string& order : names_of(orders(), foresight)) {
    for (const Description& selection : selections()) names.push_back(order + "/" + selection.name);
  }
  return names;
}

std::string canonical_policy(std::string_view policy, Foresight foresight) {
  std::string name = folded(policy);
  if (const std::size_t slash = policy.find('/'); slash != std::string_view::npos) {
    name = known("order", policy.substr(0, slash), orders()) + "/";
    name += known("selection", policy.substr(slash + 1), selections());
  }
  const policy::Kind* kind = policy::find_kind(name);
  if (kind == nullptr) refuse("policy", name, names_of(policies(), foresight));
  if (kind->description.offline && foresight == Foresight::kNone) {
    throw std::invalid_argument(in_quotes(name) + " must know the future, so it runs in the simulator only");
  }
  return name;
}

std::string canonical_scheme(std::string_view scheme, Foresight foresight) {
  const auto [layout, policy] = parse_scheme(scheme, foresight);
  if (layout == nullptr) return policy;
  return policy.empty() ? layout->name : layout->name + ":" + policy;
}

bool needs_foresight(std::string_view scheme) {
  const policy::Kind* kind = policy::find_kind(parse_scheme(scheme, Foresight::kWholeTrace).policy);
  return kind != nullptr && kind->description.offline;
}

std::unique_ptr<Cache> make_cache(const Options& options, const std::vector<std::string>& class_names,
                                  Observer& observer, Foresight foresight) {
  const Scheme scheme = parse_scheme(options.scheme, foresight);
  const Options canonical = canonical_options(options, scheme, foresight);
  const Recipe recipe{canonical, class_names, observer,
                      scheme.policy.empty() ? scheme.layout->policy : scheme.policy};
  if (scheme.layout != nullptr) return scheme.layout->make(recipe);
  return make_partitioned_cache(recipe, {.names = {"all"}, .weights = {1}});
}

}  // namespace cubby::cache
