#pragma once

#include <functional>
#include <string>

#include "cubby/http/framing.hpp"
#include "cubby/http/parser.hpp"

/// Reads messages as they come off a socket: in pieces of any size.
namespace cubby::http::testing {

/// Gives the size of the next piece, which is at least 1.
using NextSize = std::function<std::size_t()>;

inline std::size_t all_at_once() { return std::size_t{1} << 30; }

inline std::optional<std::size_t> head_end_of(std::string_view bytes, const NextSize& next_size) {
  for (std::size_t searched = 0; searched < bytes.size();) {
    const auto arrived = bytes.substr(0, searched + next_size());
    if (const auto end = find_head_end(arrived, searched)) return end;
    searched = arrived.size();
  }
  return std::nullopt;
}

struct Decoded {
  std::string content;
  std::string trailers;
  bool is_whole = false;
  std::size_t unused_bytes = 0;  ///< after a whole body

  bool operator==(const Decoded&) const = default;
};

inline Decoded decoded(BodyDecoder decoder, std::string_view bytes, const NextSize& next_size) {
  Decoded result;
  while (!bytes.empty() && !decoder.is_done() && !decoder.is_broken()) {
    auto piece = bytes.substr(0, next_size());
    const auto size = piece.size();
    for (auto run = decoder.decode(piece); !run.empty(); run = decoder.decode(piece)) result.content += run;
    bytes.remove_prefix(size - piece.size());
  }
  decoder.end_of_input();
  result.trailers = decoder.trailers().text();
  result.is_whole = decoder.is_done();
  result.unused_bytes = result.is_whole ? bytes.size() : 0;
  return result;
}

}  // namespace cubby::http::testing
