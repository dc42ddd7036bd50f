#include "proxy/caching/fetch/interim_queue.hpp"

#include "proxy/exchange/response_writer.hpp"

namespace cubby::proxy {
namespace {

constexpr std::size_t kMaxUnsentInterim = 16;

}  // namespace

void InterimQueue::add(const http::Response& interim) {
  if (unsent_.size() < kMaxUnsentInterim) unsent_.push_back(interim);
}

Task<> InterimQueue::send_to(Transaction& transaction) {
  for (; !unsent_.empty(); unsent_.pop_front()) co_await send_interim(transaction, unsent_.front());
}

}  // namespace cubby::proxy
