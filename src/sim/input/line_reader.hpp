#pragma once

#include <cstdint>
#include <memory>
#include <string>
#include <string_view>

#include "sim/input/byte_source.hpp"

namespace cubby::sim {

constexpr std::size_t kLongestLine = 64 << 10;

struct Line {
  std::string text;  ///< valid UTF-8; only the start of a line that is too long
  std::uint64_t number = 0;
  bool is_too_long = false;
};

/// Splits text at LF, CRLF or CR, and passes over blank lines.
class LineReader {
 public:
  explicit LineReader(std::unique_ptr<ByteSource> source) : source_(std::move(source)) {}

  /// False at the end.
  bool read(Line& line);

 private:
  bool read_raw(Line& line);
  bool refill();

  std::unique_ptr<ByteSource> source_;
  std::string buffer_;
  std::string_view unread_;
  bool buffer_has_cr_ = false;
  bool after_cr_ = false;
  std::uint64_t number_ = 0;
};

}  // namespace cubby::sim
