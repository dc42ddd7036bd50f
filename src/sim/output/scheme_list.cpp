#include <fmt/core.h>

#include "cubby/cache/schemes.hpp"
#include "cubby/sim/output.hpp"
#include "sim/output/writers.hpp"

namespace cubby::sim {
namespace {

std::string format_section(std::string_view title, const std::vector<cache::Description>& descriptions) {
  constexpr std::size_t kNameWidth = 16;
  const std::string indent(kNameWidth + 2, ' ');
  auto text = fmt::format("\n{}\n", title);
  for (const auto& each : descriptions) {
    const auto summary =
        wrap(fmt::format("{}{}", each.summary, each.offline ? " (simulator only)" : ""), indent);
    text += fmt::format("  {:<{}} {}", each.name, kNameWidth - 1, summary.substr(indent.size()));
  }
  return text;
}

}  // namespace

std::string format_scheme_list() {
  const std::vector<cache::Description> limits{
      {kInfinite.data(), "never evicts; its peak size is the space that the trace needs", true},
      {kBound.data(), "what no scheme can beat, for each ratio on its own: PFOO-L", true},
  };
  return "A scheme is POLICY, LAYOUT or LAYOUT:POLICY, and ORDER/SELECTION may stand for any policy.\n"
         "For example: --scheme lru,two-level,type:gdsf,size-thirds:lru/first-fit,bound\n" +
         format_section("Layouts: how space is divided", cache::layouts()) +
         format_section("Policies: who leaves first", cache::policies()) +
         format_section("Orders: what an object is worth", cache::orders()) +
         format_section("Selections: how victims are picked from an order", cache::selections()) +
         format_section("Limits", limits);
}

}  // namespace cubby::sim
