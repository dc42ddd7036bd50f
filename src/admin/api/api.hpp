#pragma once

#include "admin/call.hpp"
#include "admin/query.hpp"
#include "admin/watch.hpp"
#include "cubby/admin/json.hpp"

/// The answers of docs/reference/api.md. Each throws std::invalid_argument for a bad parameter.
namespace cubby::admin {

json::value status(Watch& watch, const Query& query);
json::value history(Watch& watch, const Query& query);
json::value top_hosts(Watch& watch, const Query& query);
json::value recent_requests(Watch& watch, const Query& query);
json::value fetches_under_way(Watch& watch, const Query& query);

// These wait for the disk.
json::value list_objects(const Subject& subject, const Query& query, const Call& call);
json::value purge_objects(const Subject& subject, const Query& query, const Call& call);
json::value explain_url(const Subject& subject, const Query& query, const Call& call);
json::value pin_objects(const Subject& subject, const Query& query, const Call& call);
json::value unpin_objects(const Subject& subject, const Query& query, const Call& call);
json::value fetch_url(const Subject& subject, const Query& query, const Call& call);
json::value export_objects(const Subject& subject, const Query& query, const Call& call);
json::value import_objects(const Subject& subject, const Query& query, const Call& call);

template <typename Duration>
double in_seconds(Duration time) {
  return std::chrono::duration<double>(time).count();
}

inline json::value text_or_null(std::string_view text) {
  return text.empty() ? json::value() : json::value(text);
}

}  // namespace cubby::admin
