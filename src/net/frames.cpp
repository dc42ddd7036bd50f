#include "cubby/net/frames.hpp"

#include <array>
#include <new>
#include <utility>

namespace cubby::net::detail {
namespace {

constexpr std::size_t kSizeStep = 32;

#ifdef __SANITIZE_ADDRESS__
constexpr std::size_t kMaxSpareBytes = 0;  // so that it sees a frame being used after its end
#else
constexpr std::size_t kMaxSpareBytes = 2 << 20;
#endif

struct SpareFrame {
  SpareFrame* next;
};

struct SpareFrames {
  ~SpareFrames() {
    for (auto* frame : by_steps) {
      while (frame != nullptr) ::operator delete(std::exchange(frame, frame->next));
    }
  }

  std::array<SpareFrame*, 128> by_steps{};
  std::size_t bytes = 0;
};

thread_local SpareFrames spare_frames;

std::size_t steps_for(std::size_t size) { return (size + kSizeStep - 1) / kSizeStep; }

}  // namespace

void* allocate_frame(std::size_t size) {
  auto& [by_steps, bytes] = spare_frames;
  const auto steps = steps_for(size);
  if (steps >= by_steps.size() || by_steps[steps] == nullptr) return ::operator new(steps * kSizeStep);
  bytes -= steps * kSizeStep;
  return std::exchange(by_steps[steps], by_steps[steps]->next);
}

void free_frame(void* frame, std::size_t size) noexcept {
  auto& [by_steps, bytes] = spare_frames;
  const auto steps = steps_for(size);
  if (steps >= by_steps.size() || bytes + size > kMaxSpareBytes) return ::operator delete(frame);
  bytes += steps * kSizeStep;
  by_steps[steps] = new (frame) SpareFrame{by_steps[steps]};
}

}  // namespace cubby::net::detail
