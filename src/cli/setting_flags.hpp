#pragma once

#include <functional>
#include <string>

#include "cubby/config/settings.hpp"

namespace CLI {
class App;
}

namespace cubby::cli {

/// Declares the option that names the file, and every setting's flag. Once the command line is parsed, the
/// result loads the settings, reading the file anew at each call. It prints warnings to standard error, and
/// throws as `config::load` does.
std::function<config::Settings()> declare_setting_flags(CLI::App& command,
                                                        const std::string& file_option = "--config");

}  // namespace cubby::cli
