#include "cubby/net/pipe.hpp"

#include <fcntl.h>
#include <unistd.h>

#include <vector>

namespace cubby::net {
namespace {

constexpr int kPipeBytes = 1 << 20;

// A slow reader holds its pipe, and Linux gives a user 64 MiB of them.
constexpr std::size_t kMaxLent = 16;
constexpr std::size_t kMaxSpare = 2;

struct Pipes {
  std::vector<std::unique_ptr<Pipe>> spare;
  std::size_t lent = 0;
};

Pipes& pipes_of_thread() {
  thread_local Pipes pipes;
  return pipes;
}

}  // namespace

Pipe::Loan Pipe::borrow() {
  auto& [spare, lent] = pipes_of_thread();
  if (lent == kMaxLent) return nullptr;
  if (spare.empty()) {
    auto pipe = std::make_unique<Pipe>();
    if (::pipe2(pipe->ends_.data(), O_NONBLOCK | O_CLOEXEC) != 0 ||
        ::fcntl(pipe->ends_[0], F_SETPIPE_SZ, kPipeBytes) < 0)
      return nullptr;
    spare.push_back(std::move(pipe));
  }
  Loan loan(spare.back().release());
  spare.pop_back();
  ++lent;
  return loan;
}

void Pipe::GiveBack::operator()(Pipe* pipe) const {
  std::unique_ptr<Pipe> returned(pipe);
  auto& [spare, lent] = pipes_of_thread();
  --lent;
  if (returned->size_ == 0 && spare.size() < kMaxSpare) spare.push_back(std::move(returned));
}

Pipe::~Pipe() {
  for (const int end : ends_) {
    if (end >= 0) ::close(end);
  }
}

std::size_t Pipe::fill_from(int socket) {
  const auto count = ::splice(socket, nullptr, ends_[1], nullptr, kPipeBytes, SPLICE_F_NONBLOCK);
  return size_ = count > 0 ? count : 0;
}

std::ptrdiff_t Pipe::drain_to(int socket) {
  const auto count = ::splice(ends_[0], nullptr, socket, nullptr, size_, SPLICE_F_NONBLOCK);
  if (count > 0) size_ -= count;
  return count;
}

}  // namespace cubby::net
