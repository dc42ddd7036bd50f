#pragma once

#include <cstdint>
#include <map>
#include <random>
#include <string>

#include "store/support/client.hpp"

namespace cubby::store::testing {

/// Seeded use of a small store without threads. It remembers enough to judge whatever a store returns later.
class Workload {
 public:
  /// What a store holds: each object's head, and whether it is in L2.
  using Contents = std::map<std::string, bool>;

  Workload(std::uint64_t seed, const std::string& scheme);

  /// A few requests, and perhaps a purge or a restart. Then the store writes what waits.
  void run_round();

  /// Runs before each I/O step that the store makes for the workload.
  std::function<void(Operation)> before_step = [](Operation) {};

  /// Runs just before the store gets to write.
  std::function<void()> before_writing = [] {};

  /// Reads everything. Throws std::logic_error if a byte is wrong, or an acknowledged purge was undone.
  Contents check(Client& reader) const;

  /// The same for the workload's own store. This takes no steps.
  Contents check();

  /// The same for a store that starts from `files`, and which must then take a new object too.
  Contents check_recovery(const Files& files) const;

  /// What a store that starts from `files` logs, once it has read everything.
  std::string complaints_about(const Files& files) const;

  SimulatedDisk disk;
  Client client;

 private:
  void restart();
  void request();
  void settle();
  void purge();

  std::mt19937_64 random_;
  bool is_checking_ = false;
  int versions_ = 0;
  std::map<std::string, int> purged_up_to_;  ///< a version, by key

  struct Version {
    int number = 0;
    std::string key;
    std::string variant;
    std::shared_ptr<const std::string> body;
  };
  std::map<std::string, Version, std::less<>> by_head_;
};

}  // namespace cubby::store::testing
