#include "cache/quotas.hpp"

#include <algorithm>
#include <utility>

namespace cubby::cache {

Quotas::Quotas(Ledger& ledger, std::uint64_t space, std::vector<Limits> limits,
               const std::vector<double>& weights)
    : ledger_(ledger), space_(space), limits_(std::move(limits)) {
  impose(weights);
}

void Quotas::aim(const std::vector<double>& weights) {
  targets_ = divide(space_, weights, limits_);
  are_on_target_ = false;
}

void Quotas::impose(const std::vector<double>& weights) {
  aim(weights);
  for (PartId part = 0; part < count(); ++part) ledger_.set_quota(part, targets_[part]);
  are_on_target_ = true;
}

void Quotas::follow_targets() {
  for (PartId part = 0; part < count(); ++part) {
    ledger_.set_quota(part, std::min(ledger_[part].quota, std::max(targets_[part], ledger_[part].bytes)));
  }
  std::uint64_t spare = unassigned();
  are_on_target_ = true;
  for (PartId part = 0; part < count(); ++part) {
    const std::uint64_t quota = ledger_[part].quota;
    const std::uint64_t raise = quota < targets_[part] ? std::min(targets_[part] - quota, spare) : 0;
    ledger_.set_quota(part, quota + raise);
    spare -= raise;
    are_on_target_ = are_on_target_ && quota + raise == targets_[part];
  }
}

bool Quotas::are_idle_with(std::uint64_t bytes) const {
  for (PartId part = 0; part < count(); ++part) bytes += ledger_[part].bytes;
  return bytes <= space_ / 2;
}

void Quotas::borrow(PartId borrower, std::uint64_t wanted) {
  std::uint64_t missing = wanted - ledger_[borrower].quota;
  missing -= std::min(missing, unassigned());
  std::uint64_t on_offer = 0;
  for (PartId part = 0; part < count(); ++part) on_offer += part == borrower ? 0 : lendable(part);
  if (wanted > limits_[borrower].ceiling || missing > on_offer) return;

  for (PartId part = 0; part < count(); ++part) {
    const std::uint64_t loan = part == borrower ? 0 : std::min(missing, lendable(part));
    ledger_.set_quota(part, ledger_[part].quota - loan);
    missing -= loan;
  }
  ledger_.set_quota(borrower, wanted);
  are_on_target_ = false;
}

std::uint64_t Quotas::unassigned() const {
  std::uint64_t rest = space_;
  for (PartId part = 0; part < count(); ++part) rest -= ledger_[part].quota;
  return rest;
}

std::uint64_t Quotas::lendable(PartId part) const {
  return ledger_[part].quota - std::max(ledger_[part].bytes, limits_[part].floor);
}

}  // namespace cubby::cache
