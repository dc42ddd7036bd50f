#include "cubby/net/pool.hpp"

namespace cubby::net {

std::unique_ptr<Stream> Pool::take(std::string_view origin) {
  while (true) {
    auto newest = by_origin_.upper_bound(origin);
    if (newest == by_origin_.begin() || (--newest)->first != origin) return nullptr;
    const bool is_recent = loop_.clock().now() < newest->second->expiry;
    auto stream = remove(newest->second);
    if (is_recent && stream->is_quiet()) return stream;
  }
}

void Pool::put(std::string_view origin, std::unique_ptr<Stream> stream) {
  if (by_age_.size() >= kMaxIdle) remove(by_age_.begin());
  const auto idle = by_age_.insert(by_age_.end(), {std::move(stream), loop_.after(idle_timeout_)});
  idle->entry = by_origin_.emplace(origin, idle);
  loop_.watch(*this, by_age_.front().expiry);
}

std::unique_ptr<Stream> Pool::remove(ByAge::iterator idle) {
  auto stream = std::move(idle->stream);
  by_origin_.erase(idle->entry);
  by_age_.erase(idle);
  return stream;
}

void Pool::expire() {
  const auto now = loop_.clock().now();
  while (!by_age_.empty() && by_age_.front().expiry <= now) remove(by_age_.begin());
  if (!by_age_.empty()) loop_.watch(*this, by_age_.front().expiry);
}

}  // namespace cubby::net
