#pragma once

#include <functional>
#include <string_view>
#include <vector>

namespace CLI {
class App;
}

namespace cubby::cli {

/// Runs a subcommand whose arguments have been parsed, and returns the exit status. An exception's text
/// is printed as the error, with status 1.
using Action = std::function<int()>;

/// A subcommand. Each has a file of its own, which registers it by defining a `Registration`.
struct Command {
  int rank;  ///< its place in --help
  std::string_view name;
  std::string_view summary;
  Action (*declare_options)(CLI::App& subcommand);
};

struct Registration {
  explicit Registration(const Command& command);
};

int run(int argc, char** argv);

}  // namespace cubby::cli
