#pragma once

#include "cubby/config/settings.hpp"
#include "cubby/net/clock.hpp"

namespace cubby::cli {

/// Runs the daemon until SIGTERM or SIGINT. Throws std::runtime_error, with one line for the user, if it
/// cannot start.
void serve(config::Settings settings, const net::Clock& clock);

}  // namespace cubby::cli
