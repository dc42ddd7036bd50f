#pragma once

#include <string>
#include <string_view>
#include <vector>

#include "cubby/cache/cache.hpp"
#include "cubby/policy/registry.hpp"

// A scheme is named `POLICY`, `LAYOUT` or `LAYOUT:POLICY`, in any letter case. Wherever a policy may stand,
// so may `ORDER/SELECTION`.

namespace cubby::cache {

using policy::Description;
using policy::orders;
using policy::selections;

std::vector<Description> layouts();

/// Without the pairings `ORDER/SELECTION`.
std::vector<Description> policies();

/// Every layout with its own policy, every policy and every pairing that can run with this much foresight.
std::vector<std::string> all_schemes(Foresight foresight);

/// The name as Cubby writes it. Throws std::invalid_argument, with a suggestion for the user, if it is
/// unknown or needs more foresight.
std::string canonical_scheme(std::string_view scheme, Foresight foresight = Foresight::kNone);
std::string canonical_policy(std::string_view policy, Foresight foresight = Foresight::kNone);

/// Whether the scheme reads the future in `Request`. Throws as `canonical_scheme` does.
bool needs_foresight(std::string_view scheme);

}  // namespace cubby::cache
