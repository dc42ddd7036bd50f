#pragma once

#include <atomic>
#include <boost/intrusive/list.hpp>
#include <set>
#include <string>

#include "cubby/cache/classifier.hpp"
#include "cubby/net/pool.hpp"
#include "cubby/proxy/counters.hpp"
#include "cubby/proxy/log.hpp"
#include "cubby/proxy/options.hpp"
#include "cubby/store/store.hpp"

namespace cubby::net {
class Resolver;
class TlsClient;
}  // namespace cubby::net

namespace cubby::proxy {

class AccessLog;
class AccessRules;
class Admissions;
class ConnectionCount;
class FetchTable;
class Interception;
class Logins;
class Parents;
class Rules;

/// What all threads share.
struct Shared {
  const Options& options;
  const cache::Classifier& classifier;
  store::Store& store;
  FetchTable& fetches;
  net::Resolver& resolver;
  const net::TlsClient& tls;
  Interception& interception;
  const Rules& rules;
  const Parents& parents;
  const AccessRules& access;
  Logins& logins;
  Admissions& admissions;
  const std::atomic<bool>& is_offline;
  ConnectionCount& connections;
  AccessLog& access_log;
  std::string via_name;  ///< differs from process to process, so that only a real loop repeats it
};

/// A client between two requests, which a shutdown need not wait for.
struct IdleClient
    : boost::intrusive::list_base_hook<boost::intrusive::link_mode<boost::intrusive::auto_unlink>> {
  net::Stream* stream = nullptr;
};

/// One thread's loop, and what belongs to it alone.
struct Worker : Shared {
  Worker(const Shared& shared, const net::Clock& clock)
      : Shared(shared),
        loop(clock, log_warning),
        pool(loop, options.timeouts.origin_idle),
        counters(classifier.names().size()) {}

  net::Loop loop;
  net::Pool pool;
  Counters counters;
  boost::intrusive::list<IdleClient, boost::intrusive::constant_time_size<false>> idle_clients;
  std::set<std::string> joining;  ///< the keys whose pieces this thread is joining
  bool is_draining = false;
};

}  // namespace cubby::proxy
