#pragma once

#include <filesystem>
#include <memory>
#include <string>
#include <string_view>

#include "cubby/store/store.hpp"

namespace cubby::bench {

constexpr std::uint64_t kMiB = 1 << 20;

/// About as long as a real response's.
inline const std::string kHead(250, 'h');

/// Options for a cache in a temporary directory, which goes when this does.
struct Scratch : store::Options {
  explicit Scratch(std::uint64_t capacity, const std::string& name = "store-bench");
  ~Scratch() { std::filesystem::remove_all(directory); }
};

const std::vector<std::string>& class_names();
store::Surroundings surroundings();
std::string key_for(std::uint64_t number);

/// Waits while the disk is busy. Returns whether the object was stored.
bool put(store::Store& store, store::NewObject object, std::uint64_t body_bytes, bool announces_size = true);

/// Spreads them over the classes. Throws if one is not stored.
void fill(store::Store& store, std::uint64_t objects, std::uint64_t body_bytes);

// Each prints its figures, and returns whether they meet the target if there is one.

bool measure_write_amplification(const std::string& trace_path);
bool measure_quota();
bool measure_snapshot_pause();
void measure_reload_pause();
bool measure_hit_scaling();

}  // namespace cubby::bench
