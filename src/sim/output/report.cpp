#include <string_view>

#include "cubby/sim/output.hpp"
#include "report_page.hpp"
#include "sim/output/trace_output.hpp"

namespace cubby::sim {

std::string format_report(const std::vector<Findings>& findings) {
  constexpr std::string_view kPlaceholder = "{{findings}}";
  std::string page = kReportPage;
  return page.replace(page.find(kPlaceholder), kPlaceholder.size(),
                      to_json(findings, Timelines::kWith).text());
}

}  // namespace cubby::sim
