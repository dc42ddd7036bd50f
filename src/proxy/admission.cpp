#include "proxy/admission.hpp"

#include "cubby/http/credentials.hpp"
#include "cubby/http/validation.hpp"
#include "proxy/redirects.hpp"
#include "proxy/sharing.hpp"

namespace cubby::proxy {
namespace {

constexpr std::size_t kGenerationSize = 1 << 16;

/// What stays the same for as long as the content does.
std::string identity_of(const StoredHead& head) {
  const auto response = head.response();
  if (!can_be_validated(head, response))
    return std::to_string(head.freshness.received.time_since_epoch().count()).append(head.text);
  return std::string(
      response.fields.first(response.fields.has("ETag") ? "ETag" : "Last-Modified").value_or(""));
}

std::string fingerprint_of(const Transaction& transaction, const StoredHead& head) {
  const auto secrets = transaction.request.fields.where(http::is_credential_or_cookie);
  return http::fingerprint(transaction.url.text() + '\n' + identity_of(head) + '\n' +
                           std::string(secrets.text()));
}

/// A success alone is not enough: a login page is one too.
bool describes(const OriginExchange& answer, const Content& content, const Treatment& treatment) {
  const auto& fields = answer.response().fields;
  const auto stored = content.head.response();
  const auto is_page = [](const http::Fields& of) { return http::media_type_is(of, "text/html"); };
  const auto range = answer.response().status == 206 ? http::content_range(fields) : std::nullopt;
  if ((answer.response().status != 200 && !range) || is_page(fields) != is_page(stored.fields)) return false;

  const auto size = range ? range->total : answer.body_size();
  if (size && content.size && size != content.size) return false;
  const auto agree_on = [&](std::string_view name) {
    return fields.has(name) && fields.first(name) == stored.fields.first(name);
  };
  if (agree_on("ETag")) return true;
  // A registry and its storage may each have a tag of their own for one blob.
  return size && size == content.size &&
         (!treatment.digest.empty() || (agree_on("Last-Modified") && http::confirms(fields, stored.fields) &&
                                        can_be_validated(content.head, stored)));
}

/// Some servers have no HEAD, and some sign their links for GET alone.
bool may_object_to_head(const Asked& asked) {
  const auto* answer = std::get_if<0>(&asked);
  const int status = answer != nullptr ? (*answer)->response().status : 0;
  return status == 403 || status == 405 || status == 501 || status / 100 == 3;
}

}  // namespace

void Admissions::add(const Transaction& transaction, const StoredHead& head) {
  auto fingerprint = fingerprint_of(transaction, head);
  std::unordered_set<std::string> forgotten;  // freed outside the lock
  const std::scoped_lock lock(mutex_);
  if (recent_.size() == kGenerationSize) forgotten = std::exchange(earlier_, std::exchange(recent_, {}));
  recent_.insert(std::move(fingerprint));
}

void Admissions::remove(const Transaction& transaction, const StoredHead& head) {
  const auto fingerprint = fingerprint_of(transaction, head);
  const std::scoped_lock lock(mutex_);
  recent_.erase(fingerprint);
  earlier_.erase(fingerprint);
}

bool Admissions::has(const Transaction& transaction, const StoredHead& head) const {
  const auto fingerprint = fingerprint_of(transaction, head);
  const std::scoped_lock lock(mutex_);
  return recent_.contains(fingerprint) || earlier_.contains(fingerprint);
}

Task<bool> is_admitted(const Transaction& transaction, const Content& content) {
  auto& worker = transaction.worker;
  if (worker.is_offline) co_return worker.admissions.has(transaction, content.head);
  if (http::CacheControl::of_request(transaction.request.fields).only_if_cached) co_return false;

  Order order(transaction);
  order.request.method = "HEAD";
  order.ask_for_whole();
  const InterimHandler ignore_interim;
  auto asked = co_await ask_origin(worker, order, ignore_interim);
  if (may_object_to_head(asked)) {
    order.request.method = "GET";
    order.request.fields.add("Range", "bytes=0-0");
    asked = co_await ask_origin(worker, order, ignore_interim);
  }
  const auto* answer = std::get_if<0>(&asked);
  if (answer == nullptr || !describes(**answer, content, order.treatment)) co_return false;
  (*answer)->discard_body();
  worker.admissions.add(transaction, content.head);
  co_return true;
}

}  // namespace cubby::proxy
