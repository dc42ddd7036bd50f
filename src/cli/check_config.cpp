#include <CLI/CLI.hpp>
#include <iostream>

#include "cli/command.hpp"
#include "cli/setting_flags.hpp"

namespace cubby::cli {
namespace {

Action declare_check_config(CLI::App& command) {
  const auto load = declare_setting_flags(command, "file,--config");
  command.get_option("--config")->envname("CUBBY_CONFIG")->required();
  const auto* show =
      command.add_flag("--show")->description("Print the value of every setting, as a config file.");
  return [load, show] {
    const auto settings = load();
    if (show->count() == 0) {
      std::cout << "The settings are valid.\n";
      return 0;
    }
    for (const auto& [key, value] : config::values_of(settings)) std::cout << key << ": " << value << '\n';
    return 0;
  };
}

const Registration kCheckConfig(
    {.rank = 50,
     .name = "check-config",
     .summary = "Check a config file, with the variables and flags that serve would use",
     .declare_options = declare_check_config});

}  // namespace
}  // namespace cubby::cli
