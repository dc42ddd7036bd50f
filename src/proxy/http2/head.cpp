#include "proxy/http2/head.hpp"

namespace cubby::proxy {
namespace {

std::string capitalised(std::string_view name) {
  for (const std::string_view odd : {"ETag", "TE", "WWW-Authenticate", "Content-MD5"}) {
    if (http::equals_ignoring_case(name, odd)) return std::string(odd);
  }
  std::string result(name);
  for (std::size_t i = 0; i < name.size(); ++i) {
    if ((i == 0 || name[i - 1] == '-') && name[i] >= 'a' && name[i] <= 'z')
      result[i] = static_cast<char>(name[i] - ('a' - 'A'));
  }
  return result;
}

std::uint8_t* bytes_in(std::string_view text) {
  return reinterpret_cast<std::uint8_t*>(const_cast<char*>(text.data()));
}

}  // namespace

bool Http2Head::add(std::string_view name, std::string_view value) {
  size += name.size() + value.size() + std::string_view(": \r\n").size();
  if (http::has_control(value) &&
      std::ranges::any_of(value, [](char c) { return http::is_control(c) && c != '\t'; }))
    return false;
  if (name.starts_with(':')) {
    if (name == ":method") method = value;
    if (name == ":scheme") scheme = value;
    if (name == ":authority") authority = value;
    if (name == ":path") path = value;
    if (name == ":status") status = static_cast<int>(http::parse_decimal(value.substr(0, 3)).value_or(0));
    if (name == ":status" && status < 100) return false;
    return name == ":method" ? http::is_token(value) : std::ranges::none_of(value, http::is_blank);
  }
  if (!http::is_token(name)) return false;
  if (name == "cookie") {
    cookies.append(cookies.empty() ? "" : "; ").append(http::trim(value));  // RFC 9113 section 8.2.3
  } else {
    fields.add(capitalised(name), http::trim(value));
  }
  return true;
}

void Http2Head::finish() {
  if (!cookies.empty()) fields.add("Cookie", cookies);
}

void FieldList::add(std::string_view name, std::string_view value) {
  entries_.push_back({bytes_in(name), bytes_in(value), name.size(), value.size(), NGHTTP2_NV_FLAG_NONE});
}

void FieldList::add(const http::Fields& fields) {
  for (const auto field : fields) add(field.name, field.value);
}

void FieldList::add_lines(std::string_view lines) {
  for (auto end = lines.find('\r'); end != std::string_view::npos; end = lines.find('\r')) {
    const auto colon = lines.find(':');
    if (colon < end) add(lines.substr(0, colon), http::trim(lines.substr(colon + 1, end - colon - 1)));
    lines.remove_prefix(std::min(end + 2, lines.size()));
  }
}

}  // namespace cubby::proxy
