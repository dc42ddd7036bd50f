#include "cli/setting_flags.hpp"

#include <CLI/CLI.hpp>
#include <iostream>
#include <memory>
#include <sstream>

namespace cubby::cli {
namespace {

/// CLI11 leaves a long description on one line.
std::string wrapped(const std::string& text) {
  constexpr std::size_t kWidth = 68;
  std::istringstream words(text);
  std::string lines;
  std::size_t line_start = 0;
  for (std::string word; words >> word; lines += word) {
    if (lines.empty()) continue;
    const bool fits = lines.size() - line_start + word.size() < kWidth;
    lines += fits ? ' ' : '\n';
    if (!fits) line_start = lines.size();
  }
  return lines;
}

void declare(CLI::App& command, const config::Flag& flag) {
  if (flag.value_name.empty()) {
    command.add_flag(flag.name)->description(wrapped(flag.help));
    return;
  }
  // Exactly one value each time, so that CLI11 does not take "[::1]" for a list of its own.
  command.add_option(flag.name)
      ->description(wrapped(flag.help))
      ->type_name(flag.value_name)
      ->multi_option_policy(CLI::MultiOptionPolicy::TakeAll);
}

}  // namespace

std::function<config::Settings()> declare_setting_flags(CLI::App& command, const std::string& file_option) {
  const auto file = std::make_shared<std::string>();
  command.add_option(file_option, *file, "A YAML file of settings. 'cubby settings' describes them all.")
      ->type_name("FILE")
      ->check([](const std::string& name) { return name.empty() ? "the file's name is empty" : ""; });
  for (const auto& flag : config::flags()) declare(command, flag);

  return [&command, file] {
    config::Sources sources{.file = *file};
    for (const auto& flag : config::flags())
      sources.flags[flag.name] = command.get_option(flag.name)->results();
    return config::load(sources,
                        [](const std::string& warning) { std::cerr << "warning: " << warning << '\n'; });
  };
}

}  // namespace cubby::cli
