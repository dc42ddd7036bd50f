#include "cubby/config/settings.hpp"

#include <iostream>

#include "cli/command.hpp"

namespace cubby::cli {
namespace {

Action declare_settings(CLI::App&) {
  return [] {
    std::cout << config::reference_page();
    return 0;
  };
}

const Registration kSettings({.rank = 51,
                              .name = "settings",
                              .summary = "Describe every setting, in Markdown",
                              .declare_options = declare_settings});

}  // namespace
}  // namespace cubby::cli
