#pragma once

#include <list>
#include <map>
#include <memory>
#include <string>

#include <deque>
#include "cubby/net/stream.hpp"

namespace cubby::net {

/// One loop's idle connections, by origin.
class Pool : private Watched {
 public:
  static constexpr std::size_t kMaxIdle = 512;

  Pool(Loop& loop, Duration idle_timeout) : loop_(loop), idle_timeout_(idle_timeout) {}

  void set_idle_timeout(Duration timeout) { idle_timeout_ = timeout; }

  /// One used lately, of those that are still open and quiet. Null if there is none.
  std::unique_ptr<Stream> take(std::string_view origin, AsOf as_of);
  void put(std::string_view origin, std::unique_ptr<Stream> stream);

 private:
  struct Idle;
  using ByAge = std::list<Idle>;
  using ByOrigin =
      std::map<std::string, std::deque<ByAge::iterator>, std::less<>>;  ///< each the oldest first

  struct Idle {
    std::unique_ptr<Stream> stream;
    Instant expiry;
    std::uint64_t turn;  ///< in which it was put here
    ByOrigin::iterator origin;
  };

  std::unique_ptr<Stream> remove(ByAge::iterator idle);
  void expire() override;

  Loop& loop_;
  Duration idle_timeout_;
  ByAge by_age_;
  ByOrigin by_origin_;
};

}  // namespace cubby::net
