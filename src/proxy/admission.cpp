#include "proxy/admission.hpp"

#include "cubby/http/credentials.hpp"
#include "cubby/http/validation.hpp"
#include "proxy/digest.hpp"
#include "proxy/redirects.hpp"

namespace cubby::proxy {
namespace {

constexpr std::size_t kGenerationSize = 1 << 16;

std::string fingerprint_of(const Transaction& transaction) {
  const auto& fields = transaction.request.fields;
  auto text = transaction.url.text() + '\n';
  text.append(http::credentials_in(fields).text()).append(fields.first("Cookie").value_or(""));
  return sha256(text);
}

/// A 200 alone is not enough: a login page has that too.
bool describes(const OriginExchange& answer, const Content& content, const Treatment& treatment) {
  const auto& fields = answer.response().fields;
  const auto stored = content.head.response().fields;
  const auto is_page = [](const http::Fields& of) { return http::media_type_is(of, "text/html"); };
  if (answer.response().status != 200 || is_page(fields) != is_page(stored)) return false;
  // A registry and its storage may each have a tag of their own for one blob.
  if (treatment.digest.empty() && !http::confirms(fields, stored)) return false;
  if (answer.body_size() && content.size) return answer.body_size() == content.size;
  return fields.has("ETag") && fields.first("ETag") == stored.first("ETag");
}

}  // namespace

void Admissions::add(const Transaction& transaction) {
  auto fingerprint = fingerprint_of(transaction);
  std::unordered_set<std::string> forgotten;  // freed outside the lock
  const std::scoped_lock lock(mutex_);
  if (recent_.size() == kGenerationSize) forgotten = std::exchange(earlier_, std::exchange(recent_, {}));
  recent_.insert(std::move(fingerprint));
}

bool Admissions::has(const Transaction& transaction) const {
  const auto fingerprint = fingerprint_of(transaction);
  const std::scoped_lock lock(mutex_);
  return recent_.contains(fingerprint) || earlier_.contains(fingerprint);
}

Task<bool> is_admitted(const Transaction& transaction, const Content& content) {
  auto& worker = transaction.worker;
  if (worker.is_offline) co_return worker.admissions.has(transaction);
  if (http::CacheControl::of_request(transaction.request.fields).only_if_cached) co_return false;

  Order order(transaction);
  order.request.method = "HEAD";
  for (const auto* name : {"Range", "If-Range", "If-None-Match", "If-Modified-Since"})
    order.request.fields.remove(name);
  auto asking = ask_origin(worker, order, nullptr);
  const auto asked = co_await asking;
  const auto* answer = std::get_if<0>(&asked);
  if (answer == nullptr || !describes(**answer, content, order.treatment)) co_return false;
  worker.admissions.add(transaction);
  co_return true;
}

}  // namespace cubby::proxy
