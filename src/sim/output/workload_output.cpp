#include <fmt/core.h>

#include <cmath>

#include "cubby/sim/output.hpp"
#include "sim/output/trace_output.hpp"
#include "sim/text.hpp"

namespace cubby::sim {
namespace {

std::string format_groups(const std::string& title, const std::vector<Group>& groups, const Group& all) {
  const auto size = [](double bytes) { return format_bytes(std::llround(bytes)); };
  std::vector<std::vector<std::string>> rows{
      {title, "objects", "requests", "bytes", "mean size", "median", "CV", "best hits", "best bytes"}};
  for (const auto& group : groups) {
    if (group.objects == 0) continue;
    rows.push_back({group.name, format_count(group.objects),
                    format_percent(ratio(group.best.requests, all.best.requests)),
                    format_percent(ratio(group.best.bytes, all.best.bytes)), size(group.mean_size),
                    size(group.median_size), fmt::format("{:.2f}", group.size_variation),
                    format_percent(group.best.hit_ratio()), format_percent(group.best.byte_hit_ratio())});
  }
  return "\n" + format_columns(rows);
}

std::string format_most_requested(const Workload& workload) {
  std::string text = "\nMost requested\n";
  for (const auto& object : workload.most_requested) {
    text += fmt::format("  {:>11}  {:>9}  {}\n", format_count(object.best.requests),
                        format_bytes(object.object_bytes), printable(excerpt(object.name)));
  }
  return text;
}

std::string format_verdict(const Workload& workload) {
  const auto& all = workload.all;
  const auto& once = workload.requested_once;
  auto text = fmt::format("\n{} of objects, with {} of their bytes, are requested only once.\n",
                          format_percent(ratio(once.objects, all.objects)),
                          format_percent(ratio(once.object_bytes, all.object_bytes)));
  if (workload.zipf_exponent) {
    text +=
        fmt::format("Popularity falls with rank at a Zipf exponent of {:.2f}.\n", *workload.zipf_exponent);
  }
  return text + fmt::format(
                    "Holding everything takes {}, and serves {} of requests and {} of bytes. No cache can do "
                    "better.\n",
                    format_bytes(workload.space_needed), format_percent(all.best.hit_ratio()),
                    format_percent(all.best.byte_hit_ratio()));
}

std::string format_table(const TraceSummary& trace, const Workload& workload) {
  auto classes = workload.classes;
  classes.push_back(workload.all);
  auto popularity = workload.most_popular;
  popularity.push_back(workload.requested_once);
  return format_heading(trace) + format_unused(trace) + format_groups("class", classes, workload.all) +
         format_groups("size", workload.size_bands, workload.all) +
         format_groups("popularity", popularity, workload.all) + format_most_requested(workload) +
         format_verdict(workload);
}

Fields fields_of(const Group& group, const Group& all) {
  const auto if_any = [&](double figure) { return group.objects > 0 ? std::optional(figure) : std::nullopt; };
  return {{"name", group.name},
          {"objects", group.objects},
          {"object_bytes", group.object_bytes},
          {"requests", group.best.requests},
          {"bytes", group.best.bytes},
          {"object_share", ratio(group.objects, all.objects)},
          {"request_share", ratio(group.best.requests, all.best.requests)},
          {"byte_share", ratio(group.best.bytes, all.best.bytes)},
          {"mean_size", if_any(group.mean_size)},
          {"median_size", if_any(group.median_size)},
          {"size_cv", if_any(group.size_variation)},
          {"best_hit_ratio", if_any(group.best.hit_ratio())},
          {"best_byte_hit_ratio", if_any(group.best.byte_hit_ratio())}};
}

std::vector<Fields> csv_rows(const Workload& workload) {
  std::vector<Fields> rows;
  const auto add = [&](const std::string& kind, const std::vector<Group>& groups) {
    for (const auto& group : groups) {
      auto& row = rows.emplace_back(fields_of(group, workload.all));
      row.insert(row.begin(), {"group", kind});
    }
  };
  add("all", {workload.all});
  add("class", workload.classes);
  add("size", workload.size_bands);
  add("popularity", workload.most_popular);
  add("popularity", {workload.requested_once});
  add("object", workload.most_requested);
  return rows;
}

Json to_json(const TraceSummary& trace, const Workload& workload) {
  const auto group_to_json = [&](const Group& group) { return Json::object(fields_of(group, workload.all)); };
  return Json::object(
      {{"space_needed_bytes", workload.space_needed}, {"zipf_exponent", workload.zipf_exponent}},
      {{"trace", sim::to_json(trace)},
       {"all", group_to_json(workload.all)},
       {"classes", Json::array_of(workload.classes, group_to_json)},
       {"size_bands", Json::array_of(workload.size_bands, group_to_json)},
       {"requested_once", group_to_json(workload.requested_once)},
       {"most_popular", Json::array_of(workload.most_popular, group_to_json)},
       {"most_requested", Json::array_of(workload.most_requested, group_to_json)}});
}

}  // namespace

Output format_workload(const TraceSummary& trace, const Workload& workload, OutputFormat format) {
  const auto warnings = format_warnings(trace);
  if (format == OutputFormat::kTable) return {format_table(trace, workload), warnings};
  if (format == OutputFormat::kJson) return {to_json(trace, workload).text() + '\n', warnings};
  return {format_csv(csv_rows(workload)),
          format_heading(trace) + format_unused(trace) + format_verdict(workload) + warnings};
}

}  // namespace cubby::sim
