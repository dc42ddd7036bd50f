#pragma once

#include <algorithm>
#include <array>
#include <bit>
#include <cstddef>
#include <cstdint>
#include <span>

#include "cache/adaptive/entry.hpp"

namespace cubby::cache::adaptive {

/// Finds the objects whose age has just doubled, which is when their value must be worked out again.
///
/// Each band is a queue in which an object stays for the band's width, so only its head can be due. A small
/// object skips the early bands: an outdated rank wastes little space there, and they are most of the work.
class AgeBands {
 public:
  AgeBands(Entries& entries, std::uint64_t capacity) : entries_(entries), patience_(capacity / kWasteOneIn) {}

  /// Objects must come oldest first.
  void insert(ObjectId id, Time now) {
    Entry& entry = entries_[id];
    const std::size_t band = band_of(entry.record.age(now));
    const std::size_t first_band = band_of(patience_ / std::max<std::uint64_t>(entry.size, 1));
    entry.has_skipped_bands = first_band > band;
    push(id, std::max(band, first_band));
  }

  void erase(ObjectId id) {
    const std::size_t band = entries_[id].age_band;
    if (bands_[band].oldest() == id) next_look_[band] = 0;
    bands_[band].erase(entries_, id);
    if (bands_[band].oldest() == kNoObject) occupied_ &= ~bit_of(band);
  }

  /// To be called once a request.
  template <typename Function>
  void advance(Time now, Function on_older) {
    // Finding them all first lets their neighbours arrive from memory side by side.
    std::array<ObjectId, kAgeBands> due;
    std::size_t count = 0;
    for (auto left = occupied_ & (bit_of(band_of(now)) - 1); left != 0; left &= left - 1) {
      const auto band = static_cast<std::size_t>(std::countr_zero(left));
      if (now < next_look_[band]) continue;
      const ObjectId id = bands_[band].oldest();
      const Entry& entry = entries_[id];
      const std::uint32_t age = entry.record.age(now);
      const std::uint32_t due_age = entry.has_skipped_bands ? band_width(band) : band_start(band + 1);
      if (age < due_age) {
        next_look_[band] = now + (due_age - age);
        continue;
      }
      prefetch_neighbours(entries_, entry);
      due[count++] = id;
    }
    for (const ObjectId id : std::span(due).first(count)) {
      erase(id);
      entries_[id].has_skipped_bands = false;
      push(id, band_of(entries_[id].record.age(now)));
      on_older(id);
    }
  }

 private:
  /// Objects that are skipping bands take up about this fraction of the cache at most.
  static constexpr std::uint64_t kWasteOneIn = 16;

  static constexpr std::uint64_t bit_of(std::size_t band) { return std::uint64_t{1} << band; }

  void push(ObjectId id, std::size_t band) {
    occupied_ |= bit_of(band);
    entries_[id].age_band = band & 0x7f;
    bands_[band].push(entries_, id);
  }

  Entries& entries_;
  std::uint64_t patience_;  ///< in bytes times requests
  std::array<Chain<&Entry::same_age>, kAgeBands> bands_;
  std::uint64_t occupied_ = 0;               ///< a bit for each band that has objects
  std::array<Time, kAgeBands> next_look_{};  ///< when each band's head will be due, or 0 if it is new
};

}  // namespace cubby::cache::adaptive
