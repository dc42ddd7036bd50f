#include "cubby/config/settings.hpp"

#include <iostream>

#include "cli/command.hpp"

namespace cubby::cli {
namespace {

Action declare_options(CLI::App&) {
  return [] {
    std::cout << config::reference_page();
    return 0;
  };
}

const Registration registration({.rank = 51,
                                 .name = "settings",
                                 .summary = "Describe every setting, in Markdown",
                                 .declare_options = declare_options});

}  // namespace
}  // namespace cubby::cli
