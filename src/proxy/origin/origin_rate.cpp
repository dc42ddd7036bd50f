#include "proxy/origin/origin_rate.hpp"

#include <algorithm>

namespace cubby::proxy {
namespace {

using namespace std::chrono_literals;
using Seconds = std::chrono::duration<double>;

constexpr Seconds kTimeOfATurn = 10ms;
constexpr Seconds kMostSaved = 50ms;

/// A flow is young until it has had this much without a pause. It is also how far a client may be ahead of
/// others.
constexpr std::uint64_t kYoungBytes = 256 * 1024;
constexpr net::Duration kPauseThatRenewsYouth = 500ms;
constexpr Seconds kMostBorrowed = 2s;

/// All that is in the background gets one byte for this many of a busy client's.
constexpr double kCostInBackground = 16;

// Without a limit, the link's is unknown. So beside busy clients, the background goes in small steps.
constexpr net::Duration kBackgroundPause = 100ms;
constexpr std::size_t kBackgroundStep = 16 * 1024;

constexpr std::size_t kAccountsBeforeSweeping = 4096;

}  // namespace

OriginRate::Flow::Flow(OriginRate& rate, net::Loop& loop, const Requester& requester)
    : rate_(rate), loop_(loop), client_(requester.address), is_background_(requester.is_background) {
  if (is_background_) ++rate_.background_flows_;
}

void OriginRate::Flow::hurry() {
  if (std::exchange(is_background_, false)) --rate_.background_flows_;
}

net::Task<std::size_t> OriginRate::Flow::pay_for(std::size_t bytes) {
  const auto now = loop_.clock().now();
  const auto rate = static_cast<double>(rate_.bytes_per_second_);
  if (rate == 0) {
    if (!is_background_ || now >= rate_.clients_busy_until_.load()) co_return bytes;
    co_await net::pause(loop_, now + kBackgroundPause);
    co_return std::min(bytes, kBackgroundStep);
  }
  if (now - last_paid_ > kPauseThatRenewsYouth) recent_bytes_ = 0;
  constexpr std::size_t kOnePacket = 1400;
  bytes = std::min(bytes, std::max(static_cast<std::size_t>(rate * kTimeOfATurn.count()), kOnePacket));
  recent_bytes_ += bytes;
  const bool is_young = !is_background_ && recent_bytes_ <= kYoungBytes;
  const auto served =
      rate_.ask(is_background_ ? Payer() : client_, static_cast<double>(bytes), is_young, loop_);
  // With a deadline, the wait ends when the loop stops.
  if (served) co_await served->wait(now + std::chrono::days(1));
  last_paid_ = loop_.clock().now();
  co_return bytes;
}

void OriginRate::Flow::charge(std::size_t bytes) {
  if (bytes == 0) return;
  if (!is_background_ && rate_.background_flows_ > 0)
    rate_.clients_busy_until_ = loop_.after(2 * kBackgroundPause);
  if (rate_.bytes_per_second_ == 0) return;
  const std::scoped_lock lock(rate_.mutex_);
  rate_.refill();
  rate_.balance_ -= static_cast<double>(bytes);
}

void OriginRate::set(std::uint64_t bytes_per_second) {
  const std::scoped_lock lock(mutex_);
  if (bytes_per_second_.exchange(bytes_per_second) == bytes_per_second) return;
  balance_ = 0;
  refilled_at_ = clock_.now();
  if (!server_.joinable())
    server_ = std::jthread([this](const std::stop_token& stop) { keep_serving(stop); });
  has_news_.notify_one();
}

std::shared_ptr<net::Event> OriginRate::ask(const Payer& payer, double bytes, bool is_young,
                                            net::Loop& loop) {
  const std::scoped_lock lock(mutex_);
  refill();
  if (accounts_.size() >= kAccountsBeforeSweeping)
    std::erase_if(accounts_, [this](const auto& each) {
      return each.second.queued == 0 && each.second.next_turn <= turn_;
    });
  auto& account = accounts_[payer];
  const bool is_free = queue_.empty() && balance_ >= 0;
  const auto turn = std::max(account.next_turn, turn_);
  account.next_turn = turn + (payer ? bytes : bytes * kCostInBackground);
  if (is_free) turn_ = turn;

  const bool has_credit = account.next_turn - account.queued - turn_ <= kYoungBytes &&
                          -balance_ < static_cast<double>(bytes_per_second_) * kMostBorrowed.count();
  if (is_free || (is_young && has_credit)) {
    balance_ -= bytes;
    return nullptr;
  }
  account.queued += bytes;
  has_news_.notify_one();
  return queue_.emplace(turn, Waiter{payer, bytes, std::make_shared<net::Event>(loop)})->second.served;
}

void OriginRate::keep_serving(const std::stop_token& stop) {
  std::unique_lock lock(mutex_);
  while (has_news_.wait(lock, stop, [this] { return !queue_.empty(); }) && !stop.stop_requested()) {
    refill();
    const auto rate = static_cast<double>(bytes_per_second_);
    if (rate > 0 && balance_ < 0) {
      has_news_.wait_for(lock, std::min(Seconds(-balance_ / rate), kTimeOfATurn));
      continue;
    }
    const auto first = queue_.extract(queue_.begin());
    const auto& [payer, bytes, served] = first.mapped();
    turn_ = std::max(turn_, first.key());
    accounts_[payer].queued -= bytes;
    balance_ -= bytes;
    served->signal();
  }
}

void OriginRate::refill() {
  const auto now = clock_.now();
  const auto rate = static_cast<double>(bytes_per_second_);
  const Seconds elapsed = now - std::exchange(refilled_at_, now);
  balance_ = std::min(balance_ + rate * elapsed.count(), rate * kMostSaved.count());
}

}  // namespace cubby::proxy
