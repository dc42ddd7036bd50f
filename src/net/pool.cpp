#include "cubby/net/pool.hpp"

namespace cubby::net {

std::unique_ptr<Stream> Pool::take(std::string_view origin, AsOf as_of) {
  while (true) {
    const auto found = by_origin_.find(origin);
    if (found == by_origin_.end()) return nullptr;
    const auto newest = found->second.back();
    const bool is_recent = loop_.clock().now() < newest->expiry;
    auto stream = remove(newest);
    if (is_recent && stream->is_quiet(as_of)) return stream;
  }
}

void Pool::put(std::string_view origin, std::unique_ptr<Stream> stream) {
  if (by_age_.size() >= kMaxIdle) remove(by_age_.begin());
  auto found = by_origin_.find(origin);
  if (found == by_origin_.end()) found = by_origin_.try_emplace(std::string(origin)).first;
  found->second.push_back(
      by_age_.insert(by_age_.end(), {std::move(stream), loop_.after(idle_timeout_), found}));
  loop_.watch(*this, by_age_.front().expiry);
}

std::unique_ptr<Stream> Pool::remove(ByAge::iterator idle) {
  auto stream = std::move(idle->stream);
  auto& of_origin = idle->origin->second;
  of_origin.back() == idle ? of_origin.pop_back() : of_origin.pop_front();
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
