#pragma once

#include <memory>
#include <string>

namespace cubby::sim {

class ByteSource {
 public:
  virtual ~ByteSource() = default;

  /// Appends at least one byte, or returns false at the end.
  virtual bool append_to(std::string& buffer) = 0;
};

/// Opens a file, or standard input for "-", and undoes gzip, zstd, UTF-16 and UTF-32, which it tells by the
/// content. It and its source throw std::runtime_error with a cause that does not name the file.
std::unique_ptr<ByteSource> open_text(const std::string& path);

}  // namespace cubby::sim
