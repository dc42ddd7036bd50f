#include "cache/demand.hpp"

#include <algorithm>
#include <cmath>
#include <limits>
#include <numeric>
#include <sstream>
#include <stdexcept>
#include <utility>

namespace cubby::cache {
namespace {

/// The requests before the first division, and between two looks at the mix.
constexpr std::uint64_t kSample = 1000;

/// Demand counts for half once this many times the cache's size has been requested since. Shares thus move no
/// faster than the cache can refill, however often they are set.
constexpr double kHalfLifeInCacheSizes = 4;

double sum(const std::vector<double>& values) { return std::accumulate(values.begin(), values.end(), 0.0); }

std::vector<double> fractions(std::vector<double> values) {
  const double total = sum(values);
  for (double& value : values) value /= total;
  return values;
}

/// The fraction of the whole that has changed partition.
double drift(const std::vector<double>& before, const std::vector<double>& after) {
  double moved = 0;
  for (std::size_t part = 0; part < before.size(); ++part) moved += std::max(0.0, after[part] - before[part]);
  return moved;
}

void validate(const Redivision& schedule) {
  if (const auto* every = std::get_if<EveryRequests>(&schedule); every != nullptr && every->count == 0) {
    throw std::invalid_argument("shares cannot be set anew every 0 requests");
  }
  if (const auto* every = std::get_if<EveryPeriod>(&schedule);
      every != nullptr && every->period.count() <= 0) {
    throw std::invalid_argument("the period for setting shares anew must be at least a second");
  }
  if (const auto* on = std::get_if<OnDrift>(&schedule);
      on != nullptr && (on->threshold < 0 || on->threshold >= 1)) {
    throw std::invalid_argument("the drift that sets shares anew must be from 0% to below 100%");
  }
}

}  // namespace

Demand::Demand(const std::vector<std::string>& names, Redivision schedule, std::uint64_t capacity)
    : signature_("shares 1"),
      schedule_(schedule),
      half_life_(kHalfLifeInCacheSizes * static_cast<double>(std::max<std::uint64_t>(capacity, 1))),
      recent_(names.size()),
      history_(names.size()),
      review_after_(std::min(kSample, review_interval())),
      period_end_(std::numeric_limits<double>::infinity()) {
  validate(schedule);
  for (const std::string& name : names) signature_ += " " + name;
  signature_ += "\n";
}

void Demand::assume(const std::vector<double>& bytes) {
  history_ = bytes;
  shares_ = fractions(bytes);
}

std::uint64_t Demand::review_interval() const {
  const auto* every = std::get_if<EveryRequests>(&schedule_);
  return every != nullptr ? every->count : kSample;
}

bool Demand::review(double time) {
  requests_ = 0;
  review_after_ = review_interval();
  absorb_recent();
  if (!is_due(time) || sum(history_) == 0) return false;
  shares_ = fractions(history_);
  return true;
}

void Demand::absorb_recent() {
  const double fading = std::exp2(-sum(recent_) / half_life_);
  for (std::size_t part = 0; part < recent_.size(); ++part) {
    // Whole bytes, so that a class that has gone quiet ends at nothing.
    history_[part] = std::floor(history_[part] * fading) + std::exchange(recent_[part], 0);
  }
}

bool Demand::is_due(double time) {
  if (const auto* every = std::get_if<EveryPeriod>(&schedule_)) {
    // Periods are counted from time 0, so that a restart does not put off the next one.
    const auto period = static_cast<double>(every->period.count());
    const bool has_ended = time >= std::exchange(period_end_, (std::floor(time / period) + 1) * period);
    return has_ended || shares_.empty();
  }
  if (const auto* on = std::get_if<OnDrift>(&schedule_)) {
    return shares_.empty() || drift(shares_, fractions(history_)) > on->threshold;
  }
  return std::holds_alternative<EveryRequests>(schedule_);
}

std::string Demand::save() const {
  std::ostringstream page;
  page.precision(std::numeric_limits<double>::max_digits10);
  page << signature_;
  for (std::size_t part = 0; part < shares_.size(); ++part)
    page << shares_[part] << ' ' << history_[part] << '\n';
  return page.str();
}

bool Demand::load(std::string_view page) {
  if (!page.starts_with(signature_)) return false;
  std::istringstream numbers{std::string(page.substr(signature_.size()))};
  std::vector<double> shares(history_.size());
  std::vector<double> history(history_.size());
  for (std::size_t part = 0; part < shares.size(); ++part) {
    if (!(numbers >> shares[part] >> history[part]) || shares[part] < 0 || history[part] < 0) return false;
  }
  if (std::abs(sum(shares) - 1) > 1e-6 || !std::isfinite(sum(history))) return false;
  shares_ = std::move(shares);
  history_ = std::move(history);
  return true;
}

}  // namespace cubby::cache
