// The files that settings name: lists of domains, and htpasswd files.

#include <algorithm>
#include <stdexcept>

#include "config/text_file.hpp"
#include "config/types.hpp"

namespace cubby::config::types {
namespace {

using std::filesystem::path;

constexpr std::size_t kLargestInMebibytes = 256;

/// Gives each line that is neither blank nor a comment to `take`, and says where it was if that throws.
void read_lines(const path& file, const std::function<void(std::string_view)>& take) {
  std::size_t number = 0;
  try {
    const auto text = read_text_file(file, kLargestInMebibytes);
    for (std::string_view rest = text; !rest.empty();) {
      const auto line = rest.substr(0, rest.find('\n'));
      rest.remove_prefix(std::min(line.size() + 1, rest.size()));
      ++number;
      if (!trimmed(line).empty() && !trimmed(line).starts_with('#')) take(trimmed(line));
    }
  } catch (const std::invalid_argument& error) {
    throw std::invalid_argument(printable(file.string()) + (number > 0 ? ":" + std::to_string(number) : "") +
                                ": " + error.what());
  }
}

void add_domains(std::string_view line, proxy::HostSet& hosts) {
  auto words = split(line.substr(0, line.find('#')), " \t");
  const bool is_hosts_line =
      words.size() > 1 && net::Address::parse(words.front().substr(0, words.front().find('%')));
  if (words.size() > 1 && !is_hosts_line)
    refuse(line, "is not a domain; write one on each line, and start a comment with #");
  for (auto word = words.begin() + (is_hosts_line ? 1 : 0); word != words.end(); ++word) {
    const auto host = parse_host(word->starts_with('.') ? word->substr(1) : *word);
    if (is_hosts_line && host.find('.') == std::string::npos) continue;  // such as localhost
    host.starts_with('*') ? hosts.add(host) : hosts.add_domain(host);
  }
}

bool is_strong_hash(std::string_view hash) {
  constexpr std::size_t kBcryptSize = 60;
  if (hash.starts_with("$2y$") || hash.starts_with("$2b$") || hash.starts_with("$2a$"))
    return hash.size() == kBcryptSize;
  return hash.starts_with("$5$") || hash.starts_with("$6$") || hash.starts_with("$y$");
}

/// No message quotes the line, which may be a password.
void add_user(std::string_view line, std::map<std::string, std::string>& hashes) {
  const auto colon = line.find(':');
  const auto hash =
      colon == std::string_view::npos ? "" : line.substr(colon + 1, line.find(':', colon + 1) - colon - 1);
  if (colon == 0 || !is_strong_hash(hash))
    throw std::invalid_argument("this is not a user with a bcrypt hash; set the password with htpasswd -B");
  if (!hashes.emplace(line.substr(0, colon), hash).second)
    refuse(line.substr(0, colon), "is in the file twice; keep one line");
}

}  // namespace

Type domain_files(std::vector<proxy::AccessRule::DomainFile>& field) {
  const auto read = [&field](std::string_view text, const Surroundings& surroundings) {
    const auto file = resolve_path(text, surroundings);
    const auto hosts = std::make_shared<proxy::HostSet>();
    read_lines(file, [&](std::string_view line) { add_domains(line, *hosts); });
    field.push_back({file, hosts});
  };
  const auto show = [&field] {
    Words names;
    for (const auto& file : field) names.push_back(file.path);
    return names;
  };
  return {.name = "files",
          .shape = Type::Shape::kList,
          .read = read,
          .show = show,
          .clear = [&field] { field.clear(); },
          .separators = "\n"};
}

Type password_file(proxy::PasswordFile& field) {
  auto type = file(field.path);
  type.read = [&field](std::string_view text, const Surroundings& surroundings) {
    field = {resolve_path(text, surroundings)};
    read_lines(field.path, [&](std::string_view line) { add_user(line, field.hashes); });
    if (field.hashes.empty()) refuse(text, "has no users; add one with htpasswd -B");
  };
  return type;
}

}  // namespace cubby::config::types
