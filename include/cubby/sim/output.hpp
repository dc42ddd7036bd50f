#pragma once

#include <optional>
#include <string>
#include <vector>

#include "cubby/sim/study.hpp"
#include "cubby/sim/trace.hpp"
#include "cubby/sim/workload.hpp"

namespace cubby::sim {

enum class OutputFormat { kTable, kCsv, kJson };

/// All that `cubby simulate` found out about one trace.
struct Findings {
  TraceSummary trace;
  Study study;
  std::optional<Recommendation> recommendation;
  std::string recommended_config;  ///< lines of YAML
};

/// Text for standard output, and remarks for standard error that the format has no place for.
struct Output {
  std::string text;
  std::string remarks;
};

/// A table breaks the recommended run down by class, or with `every_class` all runs.
Output format_findings(const std::vector<Findings>& findings, OutputFormat format, bool every_class);

Output format_workload(const TraceSummary& trace, const Workload& workload, OutputFormat format);

/// One HTML page that needs no other file.
std::string format_report(const std::vector<Findings>& findings);

std::string format_scheme_list();

}  // namespace cubby::sim
