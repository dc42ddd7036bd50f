#pragma once

#include <memory>

#include "cache/adaptive/tuning.hpp"
#include "cache/layout.hpp"

namespace cubby::cache::adaptive {

/// The layout `adaptive`; docs/internals/adaptive.md explains it.
std::unique_ptr<Cache> make_adaptive_cache(const Recipe& recipe, const Tuning& tuning);

}  // namespace cubby::cache::adaptive
