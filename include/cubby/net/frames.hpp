#pragma once

#include <cstddef>

/// Memory for coroutine frames. A request makes and drops dozens, so each thread keeps some for its next
/// ones.
namespace cubby::net::detail {

void* allocate_frame(std::size_t size);
void free_frame(void* frame, std::size_t size) noexcept;

}  // namespace cubby::net::detail
