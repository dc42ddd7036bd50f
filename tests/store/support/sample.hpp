#pragma once

#include "store/support/simulated_disk.hpp"

namespace cubby::store::testing {

/// A small cache as a kill leaves it, with a snapshot, a journal and each kind of record.
Files sample_cache();

}  // namespace cubby::store::testing
