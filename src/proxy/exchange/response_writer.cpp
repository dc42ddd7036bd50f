#include "proxy/exchange/response_writer.hpp"

#include "proxy/telemetry/last_events.hpp"

namespace cubby::proxy {
namespace {

std::string_view via_line(http::Version received) {
  if (received == http::Version::k2) return "Via: 2 cubby\r\n";
  return received == http::Version::k10 ? "Via: 1.0 cubby\r\n" : "Via: 1.1 cubby\r\n";
}

/// Alt-Svc would lead an intercepted client round the cache, as to HTTP/3. The result may be in `room`.
std::string_view without_alt_svc(std::string_view head, std::string& room) {
  constexpr std::string_view kStart = "\nAlt-Svc:";
  for (auto start = head.find('\n'); start != std::string_view::npos;) {
    const auto end = head.find('\n', start + 1);
    if (http::equals_ignoring_case(head.substr(start, kStart.size()), kStart)) {
      if (head.data() != room.data()) room = head;
      head = room.erase(start, end - start);
    } else {
      start = end;
    }
  }
  return head;
}

}  // namespace

ResponseWriter::ResponseWriter(Transaction& transaction, const ResponseHead& head)
    : transaction_(transaction), status_(head.status) {
  const auto& request = transaction.request;
  const bool has_body = http::status_has_body(head.status) && (head.status != 200 || !request.is("CONNECT"));
  expects_body_ = has_body && !request.is("HEAD");
  transaction.media_type = head.media_type;

  auto& out = transaction.added_fields = head.more_fields;
  if (has_body && head.body_size)
    http::append(out, "Content-Length: ", http::Decimal(*head.body_size), "\r\n");
  if (head.age)
    http::append(out, "Age: ", http::Decimal(std::min(*head.age, http::kForever) / std::chrono::seconds(1)),
                 "\r\n");
  out += via_line(head.origin_version);
  append_cache_status(out, transaction.info, transaction.worker.classifier.names());
  const auto text = transaction.url.is_https() ? without_alt_svc(head.text, edited_head_) : head.text;
  transaction.client.set_head({head.status, text, out, expects_body_, head.body_size});
}

Task<bool> ResponseWriter::send(BodyPart part) {
  if (!expects_body_) part = {};
  count_body(part.size);
  if (!has_begun_) count_request();
  return transaction_.client.send(part);
}

Task<> ResponseWriter::end(const http::Fields* trailers) {
  if (!has_begun_) count_request();
  return transaction_.client.end(trailers);
}

void ResponseWriter::cut_short() {
  if (!has_begun_) count_request();
  transaction_.client.abort();
}

void ResponseWriter::count_body(std::uint64_t bytes) {
  transaction_.info.body_bytes += bytes;
  traffic().body_bytes.add(bytes);
  if (transaction_.info.tunnel) transaction_.worker.counters.blind_bytes.add(bytes);
}

// Counting comes before writing, so that a client which has its answer finds it in the metrics.
void ResponseWriter::count_request() {
  auto& info = transaction_.info;
  auto& worker = transaction_.worker;
  has_begun_ = true;
  info.status = status_;
  traffic().requests.add();
  worker.counters.time_to_head[static_cast<std::size_t>(info.result)].add(
      std::chrono::duration_cast<std::chrono::microseconds>(worker.clock.now() - info.began));
  if (info.level) worker.counters.hits[static_cast<std::size_t>(*info.level)].add();
  if (info.stand_in) worker.counters.stand_ins[static_cast<std::size_t>(*info.stand_in)].add();
  if (info.is_hit_needing_origin()) worker.counters.hits_needing_origin.add();
  if (info.not_stored) worker.counters.not_stored[static_cast<std::size_t>(*info.not_stored)].add();
  // What becomes of an answer that is being stored, only its fetch can tell.
  if (!is_hit(info.result) && !info.is_stored && info.forward && info.forward != Forward::kMethod)
    worker.last_events.note(transaction_.key(), last_event_of(info, transaction_.now()));
}

Counters::Traffic& ResponseWriter::traffic() {
  auto& rows = transaction_.worker.counters.traffic;
  const auto& info = transaction_.info;
  return (info.content_class ? rows[*info.content_class]
                             : rows.back())[static_cast<std::size_t>(info.result)];
}

Task<> send_interim(Transaction& transaction, const http::Response& interim) {
  auto text = interim.open_head();
  if (transaction.url.is_https()) without_alt_svc(text, text);
  auto sending = transaction.client.send_interim({interim.status, text, via_line(interim.version)});
  co_await sending;
}

}  // namespace cubby::proxy
