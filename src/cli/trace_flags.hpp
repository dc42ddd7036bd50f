#pragma once

#include <unistd.h>

#include <CLI/CLI.hpp>
#include <functional>
#include <iostream>
#include <stdexcept>
#include <string>
#include <vector>

#include "cubby/config/settings.hpp"
#include "cubby/sim/output.hpp"
#include "cubby/sim/trace.hpp"

// What the subcommands that read traces have in common.
namespace cubby::cli {

/// One line on standard error that is rewritten in place, if that is a terminal.
class StatusLine {
 public:
  ~StatusLine() {
    if (is_shown_) show("");
  }

  void show(const std::string& text) {
    if (isatty(STDERR_FILENO) == 0) return;
    std::cerr << "\r" + text + "\x1b[K";
    is_shown_ = true;
  }

 private:
  bool is_shown_ = false;
};

struct TraceFlags {
  std::vector<std::string> paths;
  std::string identity = "url";
  std::string format = "table";
  std::string config_file;

  void declare(CLI::App& command, const std::string& config_help) {
    command.add_option("TRACE", paths, "Access logs, read as one trace in time order; - is standard input")
        ->type_name("");
    command
        .add_option("--identity", identity,
                    "url: a URL at a new size has changed; url+size: it is another object")
        ->transform(CLI::IsMember({"url", "url+size"}, CLI::ignore_case).description(""))
        ->type_name("url|url+size");
    command.add_option("--format", format, "The form of the output")
        ->transform(CLI::IsMember({"table", "csv", "json"}, CLI::ignore_case).description(""))
        ->type_name("table|csv|json");
    command.add_option("--config", config_file, config_help)->type_name("FILE");
  }

  void require_paths() const {
    if (paths.empty()) throw CLI::RequiredError("TRACE, an access log or - for standard input,");
  }

  std::optional<config::Settings> load_config() const {
    if (config_file.empty()) return {};
    return config::load({.file = config_file});
  }

  sim::ReadOptions read_options(const std::optional<config::Settings>& settings) const {
    return {.identity = identity == "url" ? sim::Identity::kUrl : sim::Identity::kUrlAndSize,
            .classifier = settings ? cache::Classifier(settings->classes) : cache::Classifier()};
  }

  sim::OutputFormat output_format() const {
    if (format == "table") return sim::OutputFormat::kTable;
    return format == "csv" ? sim::OutputFormat::kCsv : sim::OutputFormat::kJson;
  }
};

inline sim::Trace read_with_progress(const std::vector<std::string>& paths, sim::ReadOptions options) {
  StatusLine status;
  options.on_progress = [&](std::uint64_t lines) { status.show("Reading line " + std::to_string(lines)); };
  return sim::read_trace(paths, options);
}

inline void print(const sim::Output& output) {
  if (!(std::cout << output.text << std::flush)) throw std::runtime_error("cannot write to standard output");
  std::cerr << output.remarks;
}

}  // namespace cubby::cli
