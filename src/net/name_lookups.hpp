#pragma once

#include <functional>
#include <map>
#include <mutex>
#include <thread>

#include "cubby/net/resolver.hpp"

struct ares_channeldata;

namespace cubby::net {

/// Drives c-ares on a thread of its own, because it reads /etc/hosts and resolv.conf as it goes.
class NameLookups {
 public:
  using Done = std::function<void(const std::string& host, Resolution resolution, Duration time_to_live)>;

  NameLookups(std::vector<Endpoint> servers, Done done);
  ~NameLookups();

  /// `done` hears the answer on the lookup thread.
  void start(std::string host);

 private:
  struct Query;

  void run(const std::stop_token& stop);
  void send(const std::string& host);
  int open_channel();
  void close_channel();
  void wait_and_process();

  std::vector<Endpoint> servers_;
  Done done_;
  int wake_up_;

  std::mutex mutex_;
  std::vector<std::string> queued_;

  ares_channeldata* channel_ = nullptr;
  std::map<int, short> wanted_events_;
  std::size_t under_way_ = 0;
  std::jthread thread_;
};

}  // namespace cubby::net
