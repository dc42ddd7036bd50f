#include <CLI/CLI.hpp>
#include <iostream>

#include "cli/command.hpp"
#include "cli/setting_flags.hpp"
#include "cubby/admin/client.hpp"

namespace cubby::cli {
namespace {

Action declare_offline(CLI::App& command) {
  const auto state = std::make_shared<std::string>();
  command.add_option("state", *state, "on or off. Without it, nothing changes.")->type_name("");
  return [state, find_daemon = declare_daemon_flags(command)] {
    if (!state->empty() && *state != "on" && *state != "off")
      throw std::invalid_argument("write 'cubby offline on' or 'cubby offline off'");
    const auto* method = state->empty() ? "GET" : *state == "on" ? "PUT" : "DELETE";
    const bool is_offline =
        admin::ask(find_daemon(), method, "/api/offline").find("true") != std::string::npos;
    std::cout << (is_offline ? "offline\n" : "online\n");
    return 0;
  };
}

const Registration kOffline({40, "offline", "Switch the running proxy offline or back", declare_offline});

}  // namespace
}  // namespace cubby::cli
