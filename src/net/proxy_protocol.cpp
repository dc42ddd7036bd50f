#include "cubby/net/proxy_protocol.hpp"

#include <algorithm>
#include <charconv>
#include <cstring>
#include <vector>

namespace cubby::net {
namespace {

using namespace std::string_view_literals;
using HeaderState = ProxyHeader::State;

constexpr auto kTextSignature = "PROXY "sv;
constexpr auto kBinarySignature = "\r\n\r\n\0\r\nQUIT\n"sv;
constexpr std::size_t kLongestTextHeader = 107;
constexpr std::size_t kBinaryPrefixSize = 16;

bool may_start_with(std::string_view bytes, std::string_view signature) {
  return bytes.starts_with(signature) || signature.starts_with(bytes);
}

bool is_port(std::string_view text) {
  std::uint16_t port = 0;
  const auto [end, error] = std::from_chars(text.begin(), text.end(), port);
  return error == std::errc{} && end == text.end();
}

/// PROXY TCP4 client server client-port server-port
ProxyHeader parse_text_header(std::string_view bytes) {
  const auto end = bytes.substr(0, kLongestTextHeader).find("\r\n");
  if (end == std::string_view::npos)
    return {bytes.size() < kLongestTextHeader ? HeaderState::kIncomplete : HeaderState::kInvalid};
  std::vector<std::string_view> words;
  for (std::size_t start = 0; start <= end; start += words.back().size() + 1)
    words.push_back(bytes.substr(start, std::min(bytes.find(' ', start), end) - start));
  if (words.size() >= 2 && words[1] == "UNKNOWN") return {HeaderState::kWhole, end + 2};

  if (words.size() != 6 || (words[1] != "TCP4" && words[1] != "TCP6")) return {};
  const auto is_address = [&](std::string_view word) {
    return Address::parse(word) && (word.find(':') == std::string_view::npos) == (words[1] == "TCP4");
  };
  if (!is_address(words[2]) || !is_address(words[3]) || !is_port(words[4]) || !is_port(words[5])) return {};
  return {HeaderState::kWhole, end + 2, Address::parse(words[2])};
}

ProxyHeader parse_binary_header(std::string_view bytes) {
  constexpr std::uint8_t kLocal = 0x20;
  constexpr std::uint8_t kProxied = 0x21;
  constexpr std::uint8_t kTcp4 = 0x11;
  constexpr std::uint8_t kTcp6 = 0x21;
  if (bytes.size() < kBinaryPrefixSize) return {HeaderState::kIncomplete};
  const auto byte = [bytes](std::size_t at) { return static_cast<std::uint8_t>(bytes[at]); };
  const auto command = byte(12);
  const auto family = byte(13);
  const std::size_t length = byte(14) * 256 + byte(15);
  if ((command != kLocal && command != kProxied) || family >> 4 > 3 || (family & 15) > 2) return {};
  if (bytes.size() < kBinaryPrefixSize + length) return {HeaderState::kIncomplete};

  ProxyHeader header{HeaderState::kWhole, kBinaryPrefixSize + length};
  if (command == kLocal || (family != kTcp4 && family != kTcp6)) return header;
  const std::size_t address_size = family == kTcp4 ? 4 : 16;
  if (length < 2 * (address_size + sizeof(std::uint16_t))) return {};
  header.client = Address::parse("0.0.0.0");  // for the prefix of the mapped form
  auto& address = header.client->bytes;
  std::memcpy(&address[address.size() - address_size], &bytes[kBinaryPrefixSize], address_size);
  return header;
}

}  // namespace

ProxyHeader parse_proxy_header(std::string_view bytes) {
  if (may_start_with(bytes, kTextSignature)) return parse_text_header(bytes);
  if (may_start_with(bytes, kBinarySignature)) return parse_binary_header(bytes);
  return {};
}

}  // namespace cubby::net
