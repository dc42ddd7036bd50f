#include "cubby/store/verify.hpp"

#include <CLI/CLI.hpp>
#include <iostream>
#include <memory>

#include "cli/command.hpp"
#include "cubby/config/settings.hpp"
#include "cubby/config/units.hpp"

namespace cubby::cli {
namespace {

struct VerifyArguments {
  std::string directory;
  std::string config_file;
};

int verify(const VerifyArguments& arguments) {
  std::filesystem::path directory = arguments.directory;
  if (directory.empty()) directory = config::load({.file = arguments.config_file}).store.directory;

  const auto findings = store::verify(directory);
  for (const auto& problem : findings.problems) std::cout << problem << '\n';
  std::cout << directory.string() << ": " << findings.sound_objects
            << (findings.sound_objects == 1 ? " sound object (" : " sound objects (")
            << config::format_rounded_size(findings.sound_bytes) << "), " << findings.damaged_objects
            << " damaged.\n";
  if (findings.problems.empty()) return 0;
  std::cout << "The cache is still safe to use: Cubby drops what is damaged and fetches it again.\n";
  return 1;
}

Action declare_verify(CLI::App& command) {
  const auto arguments = std::make_shared<VerifyArguments>();
  command
      .add_option("directory,--cache-dir", arguments->directory,
                  "The cache directory (default: the configured one)")
      ->type_name("DIR");
  command.add_option("--config", arguments->config_file, "The config file that names it")->type_name("FILE");
  return [arguments] { return verify(*arguments); };
}

const Registration kVerify({70, "verify", "Check every object in a cache directory that is not in use",
                            declare_verify});

}  // namespace
}  // namespace cubby::cli
