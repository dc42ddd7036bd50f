#include <fmt/core.h>

#include <algorithm>

#include "cubby/sim/output.hpp"
#include "sim/output/trace_output.hpp"
#include "sim/text.hpp"

namespace cubby::sim {
namespace {

using Rows = std::vector<std::vector<std::string>>;

// Tables

std::string format_rate(double bits_per_second) {
  return bits_per_second >= 1e9 ? fmt::format("{:g} Gbit/s", bits_per_second / 1e9)
                                : fmt::format("{:g} Mbit/s", bits_per_second / 1e6);
}

std::string format_setting(const Study& study) {
  const auto& plan = study.plan;
  auto text = fmt::format("  Holding everything takes {}.\n", format_bytes(study.space_needed));
  if (study.warm_up_requests > 0) {
    text += fmt::format("  The first {} requests warm the cache up and are not counted.\n",
                        format_count(study.warm_up_requests));
  }
  return text + fmt::format(
                    "  Response times assume {:g} ms and {} to clients, {:g} ms and {} to origins: {:.1f} ms "
                    "with no cache.\n",
                    plan.client.setup_ms, format_rate(plan.client.bits_per_second), plan.origin.setup_ms,
                    format_rate(plan.origin.bits_per_second), study.uncached_response_ms);
}

/// Leaves out the columns that hold nothing but their heading.
Rows without_empty_columns(Rows rows) {
  for (auto column = std::ssize(rows.front()); column-- > 0;) {
    const auto is_filled = [&](const auto& row) { return !row.empty() && !row[column].empty(); };
    if (std::ranges::count_if(rows, is_filled) > 1) continue;
    for (auto& row : rows) {
      if (!row.empty()) row.erase(row.begin() + column);
    }
  }
  return rows;
}

std::string format_runs(const Study& study) {
  Rows rows{
      {"size", "scheme", "hits", "bytes", "L2 hits", "L2 bytes", "delay saved", "cost saved", "response"}};
  const Run* previous = nullptr;
  for (const auto& run : study.runs) {
    const bool is_new_size = !previous || previous->options.capacity != run.options.capacity;
    if (is_new_size && previous && study.plan.schemes.size() > 1) rows.emplace_back();
    previous = &run;

    const auto percent_if = [](bool is_known, double value) { return is_known ? format_percent(value) : ""; };
    const auto details = run.details.value_or(Details{});
    rows.push_back({format_bytes(run.options.capacity), run.options.scheme,
                    format_percent(run.tally.hit_ratio()), format_percent(run.tally.byte_hit_ratio()),
                    percent_if(details.has_l2, details.l2.hit_ratio()),
                    percent_if(details.has_l2, details.l2.byte_hit_ratio()),
                    percent_if(details.delay_saving.has_value(), details.delay_saving.value_or(0)),
                    percent_if(run.details && run.options.cost != cache::Cost::kOne, details.cost_saving),
                    fmt::format("{:.1f} ms", run.response_ms)});
  }
  return "\n" + format_columns(without_empty_columns(rows), 2);
}

std::string format_breakdown(const Run& run, const TraceSummary& trace) {
  Rows rows{{"", "requests", "hits", "bytes"}};
  const auto add = [&](const std::string& name, const Tally& tally) {
    if (tally.requests == 0) return;
    rows.push_back({name, format_count(tally.requests), format_percent(tally.hit_ratio()),
                    format_percent(tally.byte_hit_ratio())});
  };
  for (std::size_t id = 0; id < trace.class_names.size(); ++id)
    add(trace.class_names[id], run.details->classes[id]);
  if (run.details->has_l2) {
    add("all, from L1", run.details->l1);
    add("all, from L2", run.details->l2);
  }
  return fmt::format("\n{} at {}, by class\n{}", run.options.scheme, format_bytes(run.options.capacity),
                     format_columns(rows));
}

std::string format_recommendation(const Findings& findings) {
  if (!findings.recommendation) return "\nNo recommendation: no scheme that the daemon can run had a hit.\n";
  return fmt::format("\nRecommendation\n{}\n{}", wrap(findings.recommendation->reason, "  "),
                     findings.recommended_config);
}

std::string format_table(const Findings& findings, bool every_class) {
  const auto& runs = findings.study.runs;
  auto text = format_heading(findings.trace) + format_setting(findings.study) +
              format_unused(findings.trace) + format_runs(findings.study);
  for (std::size_t index = 0; index < runs.size(); ++index) {
    const bool is_recommended = findings.recommendation && findings.recommendation->run == index;
    if (runs[index].details && (every_class || is_recommended))
      text += format_breakdown(runs[index], findings.trace);
  }
  return text + format_recommendation(findings);
}

// CSV and JSON

Fields ratios_of(const Tally& tally) {
  return {{"hit_ratio", tally.hit_ratio()}, {"byte_hit_ratio", tally.byte_hit_ratio()}};
}

Fields main_fields(const Run& run) {
  return {{"scheme", run.options.scheme},
          {"capacity_bytes", run.options.capacity},
          {"requests", run.tally.requests},
          {"hit_ratio", run.tally.hit_ratio()},
          {"byte_hit_ratio", run.tally.byte_hit_ratio()},
          {"hits", run.tally.hits},
          {"bytes", run.tally.bytes},
          {"hit_bytes", run.tally.hit_bytes},
          {"delay_saving", run.details ? run.details->delay_saving : std::nullopt},
          {"cost_saving", run.details ? std::optional(run.details->cost_saving) : std::nullopt},
          {"response_ms", run.response_ms}};
}

Fields csv_row(const Run& run, const TraceSummary& trace) {
  auto row = main_fields(run);
  row.push_back({"trace", trace.name});
  const auto add = [&](const std::string& prefix, const Tally& tally) {
    for (const auto& [name, value] : ratios_of(tally))
      row.push_back({prefix + name, tally.requests > 0 ? value : Value()});
  };
  const auto details = run.details.value_or(Details{.classes = std::vector<Tally>(trace.class_names.size())});
  add("l1_", details.l1);
  add("l2_", details.l2);
  for (std::size_t id = 0; id < trace.class_names.size(); ++id)
    add("class_" + trace.class_names[id] + "_", details.classes[id]);
  return row;
}

Json to_json(const Tally& tally) {
  auto fields = ratios_of(tally);
  fields.insert(fields.end(), {{"requests", tally.requests},
                               {"hits", tally.hits},
                               {"bytes", tally.bytes},
                               {"hit_bytes", tally.hit_bytes}});
  return Json::object(fields);
}

/// An object with a member for each name.
Json by_name(const std::vector<std::string>& names, auto value_at) {
  std::vector<Json::Member> members;
  members.reserve(names.size());
  for (std::size_t index = 0; index < names.size(); ++index)
    members.push_back({names[index], value_at(index)});
  return Json::object({}, members);
}

Json timeline_to_json(const Details& details, const TraceSummary& trace) {
  const auto series = [&](auto value_of) { return Json::array_of(details.timeline, value_of); };
  const auto bytes_by_name = [&](const std::vector<std::string>& names,
                                 std::vector<std::uint64_t> Moment::* bytes) {
    return by_name(names, [&](auto index) {
      return series([&](const Moment& moment) { return (moment.*bytes)[index]; });
    });
  };
  return Json::object(
      {},
      {{"requests", series([](const Moment& moment) { return std::uint64_t{moment.end}; })},
       {"hit_ratio", series([](const Moment& moment) { return moment.tally.hit_ratio(); })},
       {"byte_hit_ratio", series([](const Moment& moment) { return moment.tally.byte_hit_ratio(); })},
       {"part_bytes", bytes_by_name(details.part_names, &Moment::part_bytes)},
       {"l2_bytes", details.has_l2 ? bytes_by_name(trace.class_names, &Moment::l2_bytes_by_class) : Json()}});
}

Json to_json(const Run& run, const TraceSummary& trace, Timelines timelines) {
  if (!run.details) return Json::object(main_fields(run), {{"levels", Json()}, {"classes", Json()}});
  const auto& details = *run.details;
  std::vector<Json::Member> members{
      {"levels", Json::object({}, {{"l1", to_json(details.l1)}, {"l2", to_json(details.l2)}})},
      {"classes", by_name(trace.class_names, [&](auto id) { return to_json(details.classes[id]); })}};
  if (timelines == Timelines::kWith) members.push_back({"timeline", timeline_to_json(details, trace)});
  return Json::object(main_fields(run), members);
}

Json to_json(const Link& link) {
  return Json::object({{"setup_ms", link.setup_ms}, {"bits_per_second", link.bits_per_second}});
}

Json recommendation_to_json(const Findings& findings) {
  if (!findings.recommendation) return Json();
  const auto& options = findings.study.runs[findings.recommendation->run].options;
  return Json::object({{"scheme", options.scheme},
                       {"capacity_bytes", options.capacity},
                       {"reason", findings.recommendation->reason},
                       {"config", findings.recommended_config}});
}

}  // namespace

Json to_json(const std::vector<Findings>& findings, Timelines timelines) {
  const auto study_to_json = [&](const Findings& each) {
    const auto& study = each.study;
    return Json::object(
        {{"space_needed_bytes", study.space_needed},
         {"warm_up_requests", std::uint64_t{study.warm_up_requests}},
         {"uncached_response_ms", study.uncached_response_ms}},
        {{"trace", to_json(each.trace)},
         {"links",
          Json::object({}, {{"client", to_json(study.plan.client)}, {"origin", to_json(study.plan.origin)}})},
         {"runs",
          Json::array_of(study.runs, [&](const Run& run) { return to_json(run, each.trace, timelines); })},
         {"recommendation", recommendation_to_json(each)}});
  };
  return Json::object({}, {{"studies", Json::array_of(findings, study_to_json)}});
}

Output format_findings(const std::vector<Findings>& findings, OutputFormat format, bool every_class) {
  Output output;
  std::vector<Fields> csv_rows;
  for (const auto& each : findings) {
    const std::string gap = &each == &findings.front() ? "" : "\n";
    if (format == OutputFormat::kTable) output.text += gap + format_table(each, every_class);
    if (format == OutputFormat::kCsv) {
      for (const auto& run : each.study.runs) csv_rows.push_back(csv_row(run, each.trace));
      output.remarks +=
          gap + format_heading(each.trace) + format_unused(each.trace) + format_recommendation(each);
    }
    output.remarks += format_warnings(each.trace, findings.size() > 1);
  }
  if (format == OutputFormat::kCsv) output.text = format_csv(csv_rows);
  if (format == OutputFormat::kJson) output.text = to_json(findings, Timelines::kWithout).text() + '\n';
  return output;
}

}  // namespace cubby::sim
