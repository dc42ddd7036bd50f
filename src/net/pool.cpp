#include "cubby/net/pool.hpp"

#include <algorithm>

namespace cubby::net {

std::unique_ptr<Stream> Pool::take(std::string_view origin, AsOf as_of) {
  while (true) {
    const auto found = by_origin_.find(origin);
    if (found == by_origin_.end()) return nullptr;
    // Stray bytes mostly come right behind a response, so the loop's word counts only if it has looked since.
    const auto& all = found->second;
    const auto seen =
        std::find_if(all.rbegin(), all.rend(), [this](auto idle) { return idle->turn < loop_.turn(); });
    const bool is_known = seen != all.rend() && loop_.is_up_to_date();
    const auto chosen = is_known ? *seen : all.back();
    const bool is_recent = loop_.clock().now() < chosen->expiry;
    auto stream = remove(chosen);
    if (is_recent && stream->is_quiet(is_known ? as_of : AsOf::kNow)) return stream;
  }
}

void Pool::put(std::string_view origin, std::unique_ptr<Stream> stream) {
  if (by_age_.size() >= kMaxIdle) remove(by_age_.begin());
  auto found = by_origin_.find(origin);
  if (found == by_origin_.end()) found = by_origin_.try_emplace(std::string(origin)).first;
  found->second.push_back(
      by_age_.insert(by_age_.end(), {std::move(stream), loop_.after(idle_timeout_), loop_.turn(), found}));
  loop_.watch(*this, by_age_.front().expiry);
}

std::unique_ptr<Stream> Pool::remove(ByAge::iterator idle) {
  auto stream = std::move(idle->stream);
  auto& of_origin = idle->origin->second;
  if (of_origin.front() == idle) {
    of_origin.pop_front();
  } else {
    of_origin.erase(std::find(of_origin.rbegin(), of_origin.rend(), idle).base() - 1);
  }
  if (of_origin.empty()) by_origin_.erase(idle->origin);
  by_age_.erase(idle);
  return stream;
}

void Pool::expire() {
  const auto now = loop_.clock().now();
  while (!by_age_.empty() && by_age_.front().expiry <= now) remove(by_age_.begin());
  if (!by_age_.empty()) loop_.watch(*this, by_age_.front().expiry);
}

}  // namespace cubby::net
