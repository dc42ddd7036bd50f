#pragma once

#include <memory>
#include <string>
#include <vector>

#include "cubby/cache/cache.hpp"

namespace cubby::cache {

/// What a layout builds a cache from. Only the observer outlives the call.
struct Recipe {
  const Options& options;  ///< its policies exist, and its names are in lower case
  const std::vector<std::string>& class_names;
  Observer& observer;
  std::string policy;  ///< for the parts that have none in `options`
};

/// A way of dividing the space.
struct Layout {
  std::string name;
  std::string summary;
  std::string policy;  ///< what `LAYOUT` alone stands for; empty if the layout takes no policies
  std::unique_ptr<Cache> (*make)(const Recipe&);
};

/// A constant of this type in a layout's file makes the layout known everywhere.
struct LayoutRegistration {
  explicit LayoutRegistration(Layout layout);
};

}  // namespace cubby::cache
