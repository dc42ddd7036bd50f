#pragma once

#include <condition_variable>
#include <deque>
#include <functional>
#include <map>
#include <mutex>
#include <thread>
#include <variant>

#include "cubby/net/loop.hpp"
#include "cubby/proxy/options.hpp"
#include "proxy/failure.hpp"

namespace cubby::proxy {

/// Basic proxy authentication. Password hashes are slow by design, so a thread of its own checks them, and
/// its verdicts are remembered for a minute. All loops share one, and must outlive it.
class Logins {
 public:
  /// The user's name, or why there is none.
  using Verdict = std::variant<std::string, Failure>;

  Logins(const AccessOptions& options, const net::Clock& clock);

  bool is_required_of(const net::Address& client) const;

  /// `field` is the value of Proxy-Authorization, or empty.
  net::Task<Verdict> check(net::Loop& loop, net::Address client, std::string_view field);

 private:
  struct Attempt {
    net::Address client;
    std::string user;
    std::string password;
    std::string fingerprint;
    std::function<void(Verdict)> done;
  };

  /// These need the lock.
  std::optional<Verdict> known_verdict(const Attempt& attempt);
  Verdict remember(const Attempt& attempt, bool is_right);

  bool is_right(const Attempt& attempt) const;
  void run(const std::stop_token& stop);

  const AccessOptions& options_;
  const net::Clock& clock_;

  std::mutex mutex_;
  std::condition_variable_any has_work_;
  std::deque<Attempt> waiting_;
  net::Instant period_end_;
  std::map<std::string, bool> remembered_;  ///< in this period, by fingerprint
  std::map<net::Address, unsigned> failures_;
  std::jthread thread_;
};

}  // namespace cubby::proxy
