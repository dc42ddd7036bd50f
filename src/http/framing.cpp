#include "cubby/http/framing.hpp"

#include <array>
#include <charconv>
#include <utility>

#include "cubby/http/parser.hpp"

namespace cubby::http {
namespace {

using Kind = Framing::Kind;

constexpr std::string_view kCompressions[] = {"gzip",       "x-gzip", "deflate", "compress",
                                              "x-compress", "br",     "zstd"};

Framing invalid(std::string_view fault) { return {.kind = Kind::kInvalid, .fault = fault}; }

Framing framing_by_coding(const Response& response) {
  const auto codings = response.fields.list("Transfer-Encoding");
  const auto is_chunked = [](std::string_view coding) { return equals_ignoring_case(coding, "chunked"); };
  // We offer no compression in TE. Dropping the field would hand the client bytes that it cannot read.
  if (std::ranges::any_of(codings, [](auto coding) { return is_among(coding, kCompressions); })) {
    return invalid("it uses a transfer coding that was not asked for");
  }
  if (codings.empty() || !is_chunked(codings.back())) {
    if (std::ranges::any_of(codings, is_chunked)) return invalid("chunked is not its last transfer coding");
    return {.kind = Kind::kUntilClose, .is_doubtful = true};
  }
  return {.kind = Kind::kChunked,
          .is_doubtful = codings.size() > 1 || response.version == Version::k10 ||
                         response.fields.has("Content-Length")};
}

}  // namespace

std::optional<std::uint64_t> content_length(const Fields& fields) {
  std::optional<std::uint64_t> length;
  for (const auto member : fields.list("Content-Length")) {
    const auto value = parse_decimal(member);
    if (!value || (length && length != value)) return std::nullopt;
    length = value;
  }
  return length;
}

Framing framing_of(const Request& request) {
  const auto& fields = request.fields;
  if (fields.has("Transfer-Encoding")) {
    if (fields.has("Content-Length")) return invalid("there are both Content-Length and Transfer-Encoding");
    if (request.version == Version::k10) return invalid("HTTP/1.0 has no Transfer-Encoding");
    if (!equals_ignoring_case(fields.only("Transfer-Encoding").value_or(""), "chunked")) {
      return invalid("Transfer-Encoding is something other than chunked");
    }
    return {.kind = Kind::kChunked};
  }
  if (!fields.has("Content-Length")) return {};
  const auto length = parse_decimal(fields.only("Content-Length").value_or(""));
  return length ? Framing{.length = *length} : invalid("Content-Length is not one number");
}

Framing framing_of(const Response& response, std::string_view request_method) {
  const auto& fields = response.fields;
  if (request_method == "HEAD" || !status_has_body(response.status)) {
    const bool claims_body =
        response.status == 204 && (fields.has("Transfer-Encoding") || content_length(fields) > 0U);
    return {.is_doubtful = claims_body};
  }
  if (fields.has("Transfer-Encoding")) return framing_by_coding(response);
  if (!fields.has("Content-Length")) return {.kind = Kind::kUntilClose};
  if (const auto plain = parse_decimal(fields.only("Content-Length").value_or(""))) return {.length = *plain};
  const auto length = content_length(fields);
  if (!length) return invalid("its Content-Length is not one number");
  return {.length = *length, .is_doubtful = true};
}

BodyDecoder::BodyDecoder(const Framing& framing, Manner manner)
    : manner_(manner), remaining_(framing.length) {
  switch (framing.kind) {
    case Kind::kLength: state_ = remaining_ > 0 ? State::kCounted : State::kDone; break;
    case Kind::kChunked: state_ = State::kChunkSize; break;
    case Kind::kUntilClose: state_ = State::kUntilClose; break;
    case Kind::kInvalid: state_ = State::kBroken; break;
  }
}

std::string_view BodyDecoder::decode(std::string_view& input) {
  while (!input.empty() && !is_done() && !is_broken()) {
    if (state_ == State::kUntilClose) return std::exchange(input, input.substr(input.size()));
    if (state_ == State::kCounted) return take_content(input, State::kDone);
    if (state_ == State::kChunkData) return take_content(input, State::kChunkEnd);
    take_line(input);
  }
  return {};
}

void BodyDecoder::end_of_input() {
  state_ = state_ == State::kUntilClose || is_done() ? State::kDone : State::kBroken;
}

std::string_view BodyDecoder::take_content(std::string_view& input, State next) {
  const auto content = input.substr(0, remaining_);
  input.remove_prefix(content.size());
  remaining_ -= content.size();
  if (remaining_ == 0) state_ = next;
  return content;
}

void BodyDecoder::take_line(std::string_view& input) {
  const auto end = input.find('\n');
  const auto part = input.substr(0, end);
  if (line_.size() + trailer_lines_.size() + part.size() >
      (state_ == State::kTrailers ? kMaxTrailers : kMaxChunkLine)) {
    state_ = State::kBroken;
    return;
  }
  line_ += part;
  input.remove_prefix(part.size());
  if (end == std::string_view::npos) return;

  input.remove_prefix(1);
  const bool has_return = line_.ends_with('\r');
  if (has_return) line_.pop_back();
  const bool is_clean =
      has_return && std::ranges::none_of(line_, [](char c) { return is_control(c) && c != '\t'; });
  state_ = is_clean || manner_ == Manner::kLenient ? after_line(line_) : State::kBroken;
  line_.clear();
}

BodyDecoder::State BodyDecoder::after_line(std::string_view line) {
  if (state_ == State::kChunkSize) return after_chunk_size(line);
  if (state_ == State::kChunkEnd) return line.empty() ? State::kChunkSize : State::kBroken;
  if (line.empty()) {
    trailers_ = parse_fields(trailer_lines_);
    return State::kDone;
  }
  const auto colon = line.find(':');
  if (manner_ == Manner::kStrict && (colon == std::string_view::npos || !is_token(line.substr(0, colon))))
    return State::kBroken;
  trailer_lines_.append(line).append("\n");
  return State::kTrailers;
}

BodyDecoder::State BodyDecoder::after_chunk_size(std::string_view line) {
  const auto [end, error] = std::from_chars(line.begin(), line.end(), remaining_, 16);
  const std::string_view rest(end, line.end());
  const bool ends_well =
      rest.empty() || trim(rest).starts_with(';') || (manner_ == Manner::kLenient && trim(rest).empty());
  if (error != std::errc{} || !ends_well) return State::kBroken;
  return remaining_ == 0 ? State::kTrailers : State::kChunkData;
}

std::string chunk_start(std::size_t size) {
  std::array<char, 16> digits{};
  return std::string(digits.data(), std::to_chars(digits.begin(), digits.end(), size, 16).ptr) + "\r\n";
}

std::string last_chunk(const Fields& trailers) {
  auto passed_on = end_to_end(trailers);
  passed_on.remove("Host");
  return "0\r\n" + std::string(passed_on.text()) + "\r\n";
}

}  // namespace cubby::http
