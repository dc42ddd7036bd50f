// The subcommands that ask a running daemon: docs/reference/api.md.
// They share a file because CLI11 is slow to compile.

#include <CLI/CLI.hpp>
#include <ctime>
#include <memory>

#include "cli/command.hpp"
#include "cli/remote/remote.hpp"
#include "cubby/config/units.hpp"

namespace cubby::cli {
namespace {

std::shared_ptr<Remote> declare_remote_flags(CLI::App& command) {
  auto remote = std::make_shared<Remote>();
  command.add_flag("--json", remote->wants_json, "Print the API's answer");
  command.add_option("--config", remote->config_file, "The daemon's config file")->type_name("FILE");
  command.add_option("--admin-listen", remote->admin_listen, "The daemon's admin port")->type_name("ADDRESS");
  command
      .add_option_function<std::string>("--node",
                                        [remote](const auto& node) { remote->nodes.push_back(node); })
      ->description("Another machine's admin port. May be repeated.")
      ->type_name("HOST:PORT")
      ->trigger_on_parse();
  command.add_flag("--all-nodes", remote->wants_all_nodes, "Ask every node in admin.nodes");
  return remote;
}

/// An option whose values become the API's parameter `name`.
CLI::Option* declare_parameter(CLI::App& command, const std::shared_ptr<Remote>& remote,
                               const std::string& name, const std::string& option, const std::string& help) {
  const auto add = [remote, name](const std::string& value) { remote->parameters.emplace_back(name, value); };
  return command.add_option_function<std::string>(option, add, help)->trigger_on_parse();
}

CLI::Option* declare_switch_parameter(CLI::App& command, const std::shared_ptr<Remote>& remote,
                                      const std::string& name, const std::string& help) {
  return command.add_flag_callback(
      "--" + name, [remote, name] { remote->parameters.emplace_back(name, "true"); }, help);
}

/// "10m", "2026-05-01 14:30" or "@1777645800", as the API's `used_since`.
std::string moment_in(const std::string& text) {
  if (text.starts_with('@')) return text.substr(1);
  for (const auto* format : {"%Y-%m-%dT%H:%M:%S%z", "%Y-%m-%d %H:%M:%S%z", "%Y-%m-%dT%H:%M:%S",
                             "%Y-%m-%d %H:%M:%S", "%Y-%m-%dT%H:%M", "%Y-%m-%d %H:%M", "%Y-%m-%d"}) {
    std::tm parts{.tm_isdst = -1};
    const char* rest = strptime(text.c_str(), format, &parts);
    if (rest == nullptr || *rest != '\0') continue;
    const auto offset = parts.tm_gmtoff;
    return std::to_string(std::string_view(format).ends_with('z') ? timegm(&parts) - offset
                                                                  : std::mktime(&parts));
  }
  constexpr std::size_t kDigitsOfUnixTime = 10;
  if (text.size() == kDigitsOfUnixTime && text.find_first_not_of("0123456789") == std::string::npos)
    return text;
  try {
    return "-" + std::to_string(std::chrono::duration<double>(config::parse_time(text)).count());
  } catch (const std::invalid_argument&) {
    throw CLI::ValidationError(
        "--used-since", "write a time ago such as 10m, a date such as '2026-05-01 14:30', or @SECONDS");
  }
}

void declare_selection(CLI::App& command, const std::shared_ptr<Remote>& remote) {
  const auto declare = [&](const std::string& name, const char* value_name, const char* help) {
    declare_parameter(command, remote, name, "--" + name, help)->type_name(value_name)->group("Selection");
  };
  declare("url", "URL", "This URL, with all its variants");
  declare("prefix", "URL", "Keys that begin like this");
  declare("host", "HOST", "example.com or *.example.com");
  declare("class", "NAME", "A class, such as image");
  declare("pattern", "RE2", "Keys with a match for this");
  declare("text", "TEXT", "Keys that contain this, in any letter case");
  const auto add_moment = [remote](const std::string& text) {
    remote->parameters.emplace_back("used_since", moment_in(text));
  };
  command
      .add_option_function<std::string>("--used-since", add_moment,
                                        "Stored or hit since then: 10m, '2026-05-01 14:30' or @SECONDS")
      ->type_name("TIME")
      ->group("Selection");
  declare_switch_parameter(command, remote, "pinned", "What is pinned")->group("Selection");
}

/// For a command that acts on objects, and so has to be told which.
void declare_selection_or_all(CLI::App& command, const std::shared_ptr<Remote>& remote) {
  declare_selection(command, remote);
  declare_switch_parameter(command, remote, "all", "Everything")->group("Selection");
}

Action declare_status(CLI::App& command) {
  return [remote = declare_remote_flags(command)] { return show_status(*remote); };
}

Action declare_explain(CLI::App& command) {
  const auto remote = declare_remote_flags(command);
  declare_parameter(command, remote, "url", "URL", "As a client would ask for it")->type_name("")->required();
  declare_parameter(command, remote, "header", "-H,--header", "A field of that request. May be repeated.")
      ->type_name("'NAME: VALUE'");
  return [remote] { return explain(*remote); };
}

Action declare_list(CLI::App& command) {
  const auto remote = declare_remote_flags(command);
  declare_parameter(command, remote, "url", "URL", "As --url")->type_name("");
  declare_selection(command, remote);
  const auto limit = std::make_shared<std::uint64_t>(UINT64_MAX);
  command.add_option("--limit", *limit, "Stop after so many objects")
      ->type_name("N")
      ->check(CLI::Range(std::int64_t{1}, INT64_MAX).description(""));
  return [remote, limit] { return list(*remote, *limit); };
}

template <int (*kAct)(const Remote&, const std::vector<std::string>&)>
Action declare_on_objects(CLI::App& command) {
  const auto remote = declare_remote_flags(command);
  const auto urls = std::make_shared<std::vector<std::string>>();
  command.add_option("URL", *urls, "Each is taken as by --url")->type_name("");
  declare_selection_or_all(command, remote);
  return [remote, urls] {
    if (urls->empty() && remote->parameters.empty()) throw CLI::RequiredError("A URL, a selection or --all");
    return kAct(*remote, *urls);
  };
}

Action declare_fetch(CLI::App& command) {
  constexpr unsigned kMostAtOnce = 16;
  const auto remote = declare_remote_flags(command);
  const auto fetching = std::make_shared<Fetching>();
  command.add_option("URL", fetching->urls, "What to fetch")->type_name("");
  command
      .add_option("--from", fetching->files,
                  "A list of URLs or an access log, or - for standard input. May be repeated.")
      ->type_name("FILE")
      ->allow_extra_args(false);
  declare_switch_parameter(command, remote, "pin", "Pin what is fetched");
  declare_parameter(command, remote, "header", "-H,--header", "A field of each request. May be repeated.")
      ->type_name("'NAME: VALUE'");
  command.add_option("--parallel", fetching->parallel, "How many at a time, up to 16. The default is 4.")
      ->type_name("N")
      ->check(CLI::Range(1U, kMostAtOnce).description(""));
  return [remote, fetching] {
    if (fetching->urls.empty() && fetching->files.empty()) throw CLI::RequiredError("A URL or --from");
    return fetch(*remote, *fetching);
  };
}

Action declare_export(CLI::App& command) {
  const auto remote = declare_remote_flags(command);
  const auto path = std::make_shared<std::string>();
  declare_selection_or_all(command, remote);
  command.add_option("-o,--output", *path, "Such as cache.warc.gz, or - for standard output")
      ->type_name("FILE")
      ->required();
  return [remote, path] {
    if (remote->parameters.empty()) throw CLI::RequiredError("A selection or --all");
    return export_to(*remote, *path);
  };
}

Action declare_import(CLI::App& command) {
  const auto path = std::make_shared<std::string>();
  command.add_option("FILE", *path, "A WARC file, gzipped or not, or - for standard input")
      ->type_name("")
      ->required();
  return [path, remote = declare_remote_flags(command)] { return import_from(*remote, *path); };
}

template <const Switch& kSwitch>
Action declare_switch(CLI::App& command) {
  const auto state = std::make_shared<std::string>();
  command.add_option("state", *state, "on or off. Without it, nothing changes.")->type_name("");
  return [state, name = command.get_name(), remote = declare_remote_flags(command)] {
    if (!state->empty() && *state != "on" && *state != "off")
      throw std::invalid_argument("write 'cubby " + name + " on' or 'cubby " + name + " off'");
    return operate(*remote, kSwitch, state->empty() ? std::nullopt : std::optional(*state == "on"));
  };
}

constexpr Switch kOfflineSwitch{.path = "/api/offline", .when_on = "offline", .when_off = "online"};
constexpr Switch kDrainSwitch{.path = "/api/drain", .when_on = "draining", .when_off = "serving"};

const Registration kStatus({5, "status", "Show the running proxy's ratios and partitions", declare_status});
const Registration kExplain({6, "explain", "Tell whether a URL would hit, and why not", declare_explain});
const Registration kList({7, "list", "List what is stored", declare_list});
const Registration kPurge({8, "purge", "Remove objects from the cache", declare_on_objects<purge>});
const Registration kFetch({9, "fetch", "Have the running proxy fetch URLs into its cache", declare_fetch});
const Registration kPin({10, "pin", "Keep objects from eviction", declare_on_objects<pin>});
const Registration kUnpin({11, "unpin", "Let pinned objects be evicted again", declare_on_objects<unpin>});
const Registration kExport({12, "export", "Write objects to a WARC file", declare_export});
const Registration kImport({13, "import", "Store the responses in a WARC file", declare_import});
const Registration kOffline({14, "offline", "Switch the running proxy offline or back",
                             declare_switch<kOfflineSwitch>});
const Registration kDrain({15, "drain", "Make a load balancer send no new clients, or send them again",
                           declare_switch<kDrainSwitch>});

}  // namespace
}  // namespace cubby::cli
