#pragma once

namespace cubby::net {

/// While one lives, its thread keeps the small blocks that are deleted on it, and `new` takes from those. So
/// each request is built in the memory of earlier ones: its frames, heads and strings. Nothing is tied to the
/// request, since a fetch or an object can outlive it.
class Arena {
 public:
  Arena();
  Arena(const Arena&) = delete;
  ~Arena();
};

}  // namespace cubby::net
