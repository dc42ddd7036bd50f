#include "cubby/policy/registry.hpp"
#include "policy/queue.hpp"

namespace cubby::policy {
namespace {

const Registration<QueuePolicy> kFifo("fifo", "evicts the oldest entry");

}  // namespace
}  // namespace cubby::policy
