#include "proxy/telemetry/request_info.hpp"

namespace cubby::proxy {
namespace {

constexpr std::string_view kForwardNames[] = {"method", "uri-miss", "vary-miss", "request",
                                              "stale",  "partial",  "bypass"};

}  // namespace

std::string_view name_of(Forward forward) { return kForwardNames[static_cast<std::size_t>(forward)]; }

void append_cache_status(std::string& out, const RequestInfo& info,
                         const std::vector<std::string>& class_names) {
  out += "Cache-Status: cubby";
  if (info.forward) {
    http::append(out, "; fwd=", name_of(*info.forward));
    if (info.origin_status != 0) http::append(out, "; fwd-status=", http::Decimal(info.origin_status));
    if (info.is_stored) out += "; stored";
    if (info.result == Result::kCollapsed) out += "; collapsed";
  } else if (info.result == Result::kHit || info.result == Result::kStale) {
    out += "; hit";
  }
  if (info.time_to_live) {
    const auto seconds = std::chrono::ceil<std::chrono::seconds>(*info.time_to_live).count();
    http::append(out, seconds < 0 ? "; ttl=-" : "; ttl=", http::Decimal(std::abs(seconds)));
  }
  if (info.content_class) {
    const auto& name = class_names[*info.content_class];
    const std::string_view quote =
        http::is_digit(name.front()) || name.front() == '-' || name.front() == '_' ? "\"" : "";
    http::append(out, "; class=", quote, name, quote);
  }
  if (info.level) http::append(out, "; level=", kLevelNames[static_cast<std::size_t>(*info.level)]);
  if (info.stand_in) http::append(out, "; stand-in=", name_of(*info.stand_in));
  if (const auto detail = info.detail(); !detail.empty()) http::append(out, "; detail=", detail);
  out += "\r\n";
}

}  // namespace cubby::proxy
