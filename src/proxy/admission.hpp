#pragma once

#include <mutex>
#include <string>
#include <unordered_set>

#include "proxy/content.hpp"

/// Restricted content was fetched with credentials. Each client gets it only on the strength of its own.
namespace cubby::proxy {

/// Which credentials an origin has lately accepted for which content. That has to do while offline. It is
/// never written to disk, where it would help to guess passwords.
class Admissions {
 public:
  void add(const Transaction& transaction, const StoredHead& head);
  void remove(const Transaction& transaction, const StoredHead& head);
  bool has(const Transaction& transaction, const StoredHead& head) const;

 private:
  mutable std::mutex mutex_;
  std::unordered_set<std::string> recent_;
  std::unordered_set<std::string> earlier_;
};

/// Asks the origin whether it would send this client the same content.
Task<bool> is_admitted(const Transaction& transaction, const Content& content);

}  // namespace cubby::proxy
