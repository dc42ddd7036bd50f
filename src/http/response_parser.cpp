#include "cubby/http/parser.hpp"

namespace cubby::http {
namespace {

std::string_view take_line(std::string_view& text) {
  const auto end = text.find('\n');
  auto line = text.substr(0, end);
  text.remove_prefix(end == std::string_view::npos ? text.size() : end + 1);
  if (line.ends_with('\r')) line.remove_suffix(1);
  return line;
}

/// RFC 9110 section 5.5: a stray CR or NUL could end the line for the next recipient.
void blank_out_controls(std::string& text) {
  std::ranges::replace_if(text, [](char c) { return is_control(c) && c != '\t'; }, ' ');
}

}  // namespace

std::optional<std::size_t> find_head_end(std::string_view bytes, std::size_t searched) {
  for (auto at = bytes.find('\n', searched < 2 ? 0 : searched - 2); at != std::string_view::npos;
       at = bytes.find('\n', at + 1)) {
    const auto rest = bytes.substr(at + 1);
    if (rest.starts_with("\r\n")) return at + 3;
    if (rest.starts_with('\n')) return at + 2;
  }
  return std::nullopt;
}

Fields parse_fields(std::string_view lines) {
  if (auto clean = Fields::of_clean_lines(lines)) return std::move(*clean);
  Fields fields;
  fields.reserve(lines.size());
  std::string mended;
  while (!lines.empty()) {
    const auto line = take_line(lines);
    const auto colon = line.find(':');
    if (colon == std::string_view::npos || is_blank(line.front())) continue;
    const auto name = trim(line.substr(0, colon));
    auto value = trim(line.substr(colon + 1));
    const auto is_folded = [&lines] { return !lines.empty() && is_blank(lines.front()); };
    if (is_folded() || has_control(value)) {
      mended = value;
      while (is_folded()) mended.append(" ").append(trim(take_line(lines)));
      blank_out_controls(mended);
      value = trim(mended);
    }
    if (is_token(name)) fields.add(name, value);
  }
  return fields;
}

std::optional<Response> parse_response(std::string_view head) {
  constexpr std::string_view kProtocol = "HTTP/1.";
  auto line = take_line(head);
  if (!equals_ignoring_case(line.substr(0, kProtocol.size()), kProtocol)) return std::nullopt;
  line.remove_prefix(kProtocol.size());
  if (line.size() < 2 || !is_digit(line[0]) || !is_blank(line[1])) return std::nullopt;
  const auto version = line[0] == '0' ? Version::k10 : Version::k11;

  line = trim(line.substr(1));
  const auto code = std::string_view(line.begin(), std::ranges::find_if(line, is_blank));
  const auto status = parse_decimal(code);
  if (code.size() != 3 || !status || *status < 100) return std::nullopt;

  std::string reason(line.substr(code.size()));
  blank_out_controls(reason);
  Response response{static_cast<int>(*status), std::string(trim(reason)), version, parse_fields(head)};
  if (response.reason.empty()) response.reason = make_response(response.status).reason;
  return response;
}

}  // namespace cubby::http
