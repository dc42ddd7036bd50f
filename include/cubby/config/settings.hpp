#pragma once

#include <filesystem>
#include <functional>
#include <map>
#include <optional>
#include <string>
#include <vector>

#include "cubby/cache/classifier.hpp"
#include "cubby/net/address.hpp"
#include "cubby/proxy/options.hpp"
#include "cubby/store/options.hpp"

namespace cubby::config {

struct AdminSettings {
  std::optional<net::Endpoint> listen;
  std::string token;
  std::filesystem::path token_file;
  std::vector<std::string> nodes;  ///< "host:port"
};

/// From either setting; empty if there is none. Throws std::invalid_argument if the file is of no use.
std::string token_of(const AdminSettings& admin);

struct Settings {
  proxy::Options proxy;
  store::Options store;
  double share_of_filesystem =
      0;  ///< if cache.size was given so. The store's capacity is then worked out from it.
  std::vector<cache::ClassRule> classes;  ///< none: the built-in table
  std::vector<std::string> presets;
  std::map<std::string, std::vector<std::string>> preset_hosts;
  AdminSettings admin;
  std::string log_level;  ///< one of spdlog's names
};

/// What the settings take from the process.
struct Environment {
  std::map<std::string, std::string> variables;
  bool is_root = false;

  static Environment of_this_process();

  /// Empty if it is not set.
  std::string variable(const std::string& name) const;
};

/// Where settings come from, weakest first.
struct Sources {
  std::filesystem::path file;  ///< if empty, the one that CUBBY_CONFIG names, if any
  Environment environment = Environment::of_this_process();
  std::map<std::string, std::vector<std::string>> flags;  ///< the values of each that was given, by its name
};

using Warn = std::function<void(const std::string& warning)>;

/// Reads the sources afresh and fills in the defaults. Throws std::invalid_argument with a line for each
/// problem, which says where it is, what is wrong and what to do.
Settings load(const Sources& sources, const Warn& warn = {});

/// Only the admin section, so that a command works for a user who may not read the files that the rest names.
/// With no file given, that of the system's service is used if it can be read.
AdminSettings load_admin(Sources sources);

/// The classes of `cache.classes`, and one for each preset that `cache.partitions` names.
cache::Classifier classifier_of(const Settings& settings);

/// Each setting that has a value, by key and as YAML. Secrets are hidden.
std::map<std::string, std::string> values_of(Settings settings);

/// The keys that differ, among those that a reload cannot change.
std::vector<std::string> changes_needing_restart(const Settings& running, const Settings& wanted);

/// A setting that the command line can give.
struct Flag {
  std::string name;        ///< "--cache-size"
  std::string value_name;  ///< "SIZE"; empty if the flag needs no value
  std::string help;
  bool repeatable = false;
};

std::vector<Flag> flags();

/// The text of docs/reference/settings.md.
std::string reference_page();

}  // namespace cubby::config
