#pragma once

#include <array>
#include <cstddef>
#include <span>
#include <vector>

#include "cache/adaptive/record.hpp"
#include "cache/adaptive/tuning.hpp"

namespace cubby::cache::adaptive {

/// The clock, and how fast the past fades.
struct Clock {
  Time now = 0;
  double memory = 1;  ///< evidence shrinks by a factor of e in this many requests
};

/// Learns how soon objects come back. Each request begins a wait, which ends when the object returns or is
/// forgotten. Waits are tallied by cohort: objects of one class with a similar count and mean gap.
class ReturnModel {
 public:
  template <typename T>
  using ByAge = std::array<T, kAgeBands>;

  /// What a cohort has seen. Saved as it is.
  struct Tally {
    double updated = 0;  ///< when it last faded
    double all_waits = 0;
    double mean_start = 0;  ///< of `all_waits`, which never fade
    double begun = 0;
    ByAge<double> ended{};
    ByAge<double> returned{};
    ByAge<double> time_before_end{};  ///< spent within the band by the waits that ended there
  };

  ReturnModel(std::size_t classes, const Clock& clock, const Tuning& tuning);

  void begin_wait(const Record& record);
  void returned(const Record& record) { end_wait(record, 1); }
  void forgotten(const Record& record) { end_wait(record, 0); }

  /// The hits per unit of time that holding the object will earn, if it is let go at the best moment.
  float hit_rate(const Record& record) {
    return cohort_of(record).forecast.hit_rate[band_of(record.age(clock_.now))];
  }

  /// The same for an object just requested, if taking it in also wastes its space for `idle_time`.
  float entry_hit_rate(const Record& record, float idle_time);

  /// There is a table of tallies for each class, and one for all together.
  std::size_t tables() const { return cohorts_.size() / kCohorts; }
  std::vector<Tally> save(std::size_t table) const;
  /// Ignores tallies that `save` could not have given.
  void load(std::size_t table, std::span<const Tally> tallies);

 private:
  // Counts go by powers of two and mean gaps by powers of four. Cohort 0 is for objects requested once.
  static constexpr std::size_t kCountBands = std::bit_width(Record::kMaxReturns);
  static constexpr std::size_t kGapBands = kAgeBands / 2;
  static constexpr std::size_t kCohorts = 1 + kCountBands * kGapBands;

  struct Forecast {
    Time expires = 0;
    ByAge<float> hit_rate{};
    ByAge<float> hazard{};   ///< the chance of a return in one unit of time
    ByAge<float> hits_by{};  ///< expected from the start of a wait to the end of the band
    ByAge<float> time_by{};
  };
  struct Cohort {
    Forecast forecast;
    Tally tally;
  };

  static std::size_t kind_of(const Record& record) {
    if (record.returns == 0) return 0;
    const std::size_t count_band = std::bit_width(std::size_t{record.returns}) - 1;
    const std::size_t gap_band = band_of(static_cast<std::uint64_t>(record.mean_gap)) / 2;
    return 1 + count_band * kGapBands + gap_band;
  }

  Cohort& cohort_of(const Record& record) {
    const std::size_t kind = kind_of(record);
    Cohort& cohort = cohorts_[(1 + std::size_t{record.content_class}) * kCohorts + kind];
    if (clock_.now >= cohort.forecast.expires) refresh(cohort, kind);
    return cohort;
  }

  ByAge<float> guess(std::size_t kind) const;
  void end_wait(const Record& record, double returns);
  void refresh(Cohort& cohort, std::size_t kind);
  ByAge<double> fade_and_measure_exposure(Tally& tally) const;
  Time next_refresh() const;

  const Clock& clock_;
  Tuning tuning_;
  std::vector<Cohort> cohorts_;  ///< the table for all classes comes first
};

}  // namespace cubby::cache::adaptive
