#pragma once

#include <cstdint>
#include <functional>
#include <memory>
#include <optional>
#include <string_view>

#include "cubby/cache/classifier.hpp"

namespace cubby::store {

/// A run of verified body bytes that can be sent without waiting for the disk.
struct Extent {
  const char* memory = nullptr;
  int file = -1;  ///< for sendfile. Beside `memory`, it is good only for a send that does not wait.
  std::uint64_t file_offset = 0;
  std::size_t size = 0;
  std::shared_ptr<const void> keep_alive;  ///< with the Body itself, keeps the memory or the file valid
};

/// An object's content. It stays readable while it is held, even after eviction. Any thread may use it.
class Body {
 public:
  virtual ~Body() = default;

  /// At least one byte from `offset` on, which must be below the size. Empty if that would take a wait.
  virtual std::optional<Extent> try_read(std::uint64_t offset) const = 0;

  /// The same, by way of the disk threads, on one of which `done` runs. Empty if the bytes are damaged or
  /// unreadable; the store has then dropped the object.
  virtual void read(std::uint64_t offset, std::function<void(std::optional<Extent>)> done) const = 0;
};

/// One stored response. Immutable.
class Object : public Body {
 public:
  /// Tells the objects under one key apart. The store only compares it.
  virtual std::string_view variant() const = 0;

  /// Whatever the caller keeps beside the body. The store does not look inside.
  virtual std::string_view head() const = 0;

  virtual std::uint64_t body_size() const = 0;
  virtual cache::ClassId content_class() const = 0;

  /// How long the origin took to send it, or 0 if that is not known.
  virtual float fetch_ms() const = 0;
};

using ObjectPtr = std::shared_ptr<const Object>;

}  // namespace cubby::store
