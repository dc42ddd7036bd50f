#pragma once

#include <cstdint>
#include <memory>
#include <mutex>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "store/disk_store.hpp"
#include "store/support/simulated_disk.hpp"

namespace cubby::store::testing {

constexpr std::uint64_t kKiB = 1024;
constexpr std::uint64_t kMiB = 1024 * kKiB;

/// Bytes that follow from `name` and differ at every offset.
std::string body_for(std::string_view name, std::size_t size);

/// Uses a store as the proxy does, but waits for each answer.
class Client {
 public:
  Options options{.cache = {.capacity = 64 * kMiB, .scheme = "lru"}, .disk_threads = 0};
  std::vector<std::string> classes{"html", "image", "other"};

  void open(SimulatedDisk& disk);

  /// In `options.directory`.
  void open();

  void close() { store_.reset(); }

  Store& store() { return *store_; }

  /// Writes what waits, for a store without threads.
  void settle() { static_cast<DiskStore&>(*store_).settle(); }

  /// Null if refused.
  std::unique_ptr<Writer> begin(const NewObject& object);

  /// Null unless stored.
  ObjectPtr put(NewObject object, std::string_view body, bool announces_size = true);
  ObjectPtr put(std::string_view key, std::string_view body) {
    return put({.key = key, .head = "head"}, body);
  }

  std::vector<ObjectPtr> find(std::string_view key);

  /// Empty if it breaks off.
  std::optional<std::string> read(const Body& body, std::uint64_t size);
  std::optional<std::string> read(const Object& object) { return read(object, object.body_size()); }

  /// The newest variant's body.
  std::optional<std::string> get(std::string_view key);

  /// Whether it was acknowledged as durable.
  bool purge(std::string_view key);

  /// Every line so far.
  std::string log();

 private:
  Surroundings surroundings();

  SimulatedDisk* disk_ = nullptr;
  std::mutex log_mutex_;
  std::string log_;
  std::unique_ptr<Store> store_;
};

}  // namespace cubby::store::testing
