#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <string_view>

#include "cubby/http/message.hpp"

namespace cubby::http {

/// How the end of a body is found: RFC 9112 section 6.3.
struct Framing {
  enum class Kind { kLength, kChunked, kUntilClose, kInvalid };

  Kind kind = Kind::kLength;
  std::uint64_t length = 0;
  std::string_view fault;    ///< why it is invalid
  bool is_doubtful = false;  ///< the sender may think that it ends elsewhere, so trust no more of its bytes

  bool is_empty() const { return kind == Kind::kLength && length == 0; }
  std::optional<std::uint64_t> known_length() const {
    return kind == Kind::kLength ? std::optional(length) : std::nullopt;
  }
};

Framing framing_of(const Request& request);
Framing framing_of(const Response& response, std::string_view request_method);

/// What Content-Length says, if all its values are valid and agree.
std::optional<std::uint64_t> content_length(const Fields& fields);

/// Takes a body's content out of its framing, however the bytes are split.
class BodyDecoder {
 public:
  /// Lenient allows bare line feeds, and space after a chunk size.
  enum class Manner { kStrict, kLenient };

  static constexpr std::size_t kMaxChunkLine = 4096;
  static constexpr std::size_t kMaxTrailers = 65536;

  BodyDecoder() = default;
  BodyDecoder(const Framing& framing, Manner manner);

  /// Consumes the front of `input` and returns the next run of content in it. An empty result means that
  /// the input is used up, or that the body is done or broken.
  std::string_view decode(std::string_view& input);

  /// The sender has closed its side in good order.
  void end_of_input();

  bool is_done() const { return state_ == State::kDone; }
  bool is_broken() const { return state_ == State::kBroken; }
  const Fields& trailers() const { return trailers_; }

 private:
  enum class State { kCounted, kUntilClose, kChunkSize, kChunkData, kChunkEnd, kTrailers, kDone, kBroken };

  std::string_view take_content(std::string_view& input, State next);
  void take_line(std::string_view& input);
  State after_line(std::string_view line);
  State after_chunk_size(std::string_view line);

  State state_ = State::kDone;
  Manner manner_ = Manner::kStrict;
  std::uint64_t remaining_ = 0;
  std::string line_;
  std::string trailer_lines_;
  Fields trailers_;
};

/// The line that opens a chunk.
std::string chunk_start(std::size_t size);

/// The last chunk, with those trailers that may be passed on.
std::string last_chunk(const Fields& trailers);

}  // namespace cubby::http
