#include "proxy/rules.hpp"

#include <re2/re2.h>
#include <re2/set.h>

#include <boost/algorithm/string/join.hpp>
#include <deque>
#include <utility>

#include "proxy/digest.hpp"

namespace cubby::proxy {
namespace {

/// A URL may hold any bytes.
RE2::Options pattern_options() {
  RE2::Options options(RE2::Latin1);
  options.set_log_errors(false);
  return options;
}

struct CompiledRule {
  CompiledRule(const Rule& given, const std::vector<std::string>& class_names) : rule(given) {
    const auto named = std::ranges::find(class_names, rule.content_class);
    if (named != class_names.end()) content_class = static_cast<cache::ClassId>(named - class_names.begin());
  }

  /// Given that `url` matches.
  bool applies_to(std::string_view host, const http::Fields& request) const {
    return (rule.hosts.empty() || hosts.contains(host)) &&
           (rule.user_agent.empty() ||
            RE2::PartialMatch(request.first("User-Agent").value_or(""), user_agent));
  }

  std::string filled_in(const std::string& text, const http::Url& matched) const {
    std::string result;
    RE2::Extract(matched.text(), url, text, &result);
    return result;
  }

  const Rule& rule;
  HostSet hosts{rule.hosts};
  RE2 url{rule.url, pattern_options()};
  RE2 user_agent{rule.user_agent, pattern_options()};
  std::optional<cache::ClassId> content_class;
};

std::string without_parameters(std::string_view url, const std::vector<std::string>& names) {
  const auto mark = url.find('?');
  std::string kept(url.substr(0, mark));
  char separator = '?';
  for (auto start = mark; start != std::string_view::npos;) {
    const auto end = url.find('&', start + 1);
    const auto parameter = url.substr(start + 1, end - start - 1);
    const auto name = http::lowercase(parameter.substr(0, parameter.find('=')));
    const auto covers = [&](std::string_view pattern) {
      return pattern.ends_with('*') ? name.starts_with(pattern.substr(0, pattern.size() - 1))
                                    : name == pattern;
    };
    if (std::ranges::none_of(names, covers)) kept.append(1, std::exchange(separator, '&')).append(parameter);
    start = end;
  }
  return kept;
}

/// Applied from the last rule to the first, so that the first has the last word.
void apply(const CompiledRule& compiled, const http::Url& url, Treatment& treatment) {
  const auto& rule = compiled.rule;
  if (rule.lifetime || rule.max_lifetime || rule.revalidate) {
    treatment.lifetime = rule.lifetime;
    treatment.max_lifetime = rule.max_lifetime;
    treatment.revalidates = rule.revalidate.value_or(false);
  }
  treatment.bypasses_cache = rule.bypass.value_or(treatment.bypasses_cache);
  treatment.follows_redirects = rule.follow_redirects.value_or(treatment.follows_redirects);
  treatment.shares_authorized = rule.share_authorized.value_or(treatment.shares_authorized);
  treatment.ignores_client_no_store = rule.ignore_client_no_store.value_or(treatment.ignores_client_no_store);
  if (compiled.content_class) treatment.content_class = compiled.content_class;
  if (!rule.key.empty()) treatment.own_key = compiled.filled_in(rule.key, url);
  if (!rule.digest.empty()) treatment.digest = compiled.filled_in(rule.digest, url);
  for (const auto& name : rule.vary) treatment.variant.append(name) += '\n';
}

/// As they are written in the settings.
std::vector<std::string> actions_of(const Rule& rule) {
  std::vector<std::string> actions;
  const auto add = [&actions](const char* name, const std::string& value) {
    if (!value.empty()) actions.push_back(name + (": " + value));
  };
  const auto time = [](std::optional<Duration> span) {
    return span ? std::to_string(*span / std::chrono::seconds(1)) + "s" : "";
  };
  const auto on_or_off = [](std::optional<bool> is_on) { return is_on ? (*is_on ? "true" : "false") : ""; };
  add("bypass", on_or_off(rule.bypass));
  add("lifetime", time(rule.lifetime));
  add("max-lifetime", time(rule.max_lifetime));
  add("revalidate", on_or_off(rule.revalidate));
  add("class", rule.content_class);
  add("key", rule.key);
  add("drop-query", boost::join(rule.drop_query, " "));
  add("vary", boost::join(rule.vary, " "));
  add("follow-redirects", on_or_off(rule.follow_redirects));
  add("digest", rule.digest);
  add("ignore-client-no-store", on_or_off(rule.ignore_client_no_store));
  add("share-authorized", on_or_off(rule.share_authorized));
  return actions;
}

std::optional<RuleFault> find_fault_in_templates(const CompiledRule& compiled) {
  const auto& rule = compiled.rule;
  for (const auto& [setting, text] : {std::pair("key", rule.key), std::pair("digest", rule.digest)}) {
    if (std::string error; !compiled.url.CheckRewriteString(text, &error))
      return RuleFault{setting, "a backslash must be followed by the number of a group in 'url', as in \\1"};
  }
  if (!rule.key.empty() && RE2::MaxSubmatch(rule.key) == 0)
    return RuleFault{"key", "all of the rule's URLs would be one object; put part of the URL in, as \\1"};
  if (rule.key.find(' ') != std::string::npos) return RuleFault{"key", "a key is a URL, and has no spaces"};
  if (!rule.digest.empty() && (!DigestCheck::expecting(rule.digest) || RE2::MaxSubmatch(rule.digest) == 0))
    return RuleFault{"digest", "write it like sha256:\\1, with md5, sha1, sha256, sha512 or blake2b-256"};
  return std::nullopt;
}

}  // namespace

std::optional<RuleFault> find_fault(const Rule& rule) {
  const CompiledRule compiled(rule, {});
  if (!compiled.url.ok()) return RuleFault{"url", "it is not an RE2 pattern: " + compiled.url.error()};
  if (!compiled.user_agent.ok())
    return RuleFault{"user-agent", "it is not an RE2 pattern: " + compiled.user_agent.error()};
  if (actions_of(rule).empty())
    return RuleFault{"", "the rule does nothing; add an action, such as 'bypass: true'"};
  if (int{rule.lifetime.has_value()} + int{rule.max_lifetime.has_value()} + int{rule.revalidate == true} > 1)
    return RuleFault{"", "lifetime, max-lifetime and revalidate exclude each other; keep one"};
  if (!std::ranges::all_of(rule.vary, http::is_token))
    return RuleFault{"vary", "write names of header fields"};
  return find_fault_in_templates(compiled);
}

void Treatment::amend(http::Fields& request) const {
  if (!digest.empty()) request.set("Accept-Encoding", "identity");  // a digest is of the file itself
  if (!ignores_client_no_store || !request.lists("Cache-Control", "no-store")) return;
  std::string others;
  for (const auto directive : request.list("Cache-Control")) {
    if (!http::equals_ignoring_case(directive, "no-store"))
      others.append(others.empty() ? "" : ", ").append(directive);
  }
  others.empty() ? request.remove("Cache-Control") : request.set("Cache-Control", others);
}

http::Freshness Treatment::adjust(http::Freshness freshness, int status) const {
  if (lifetime && (status == 200 || status == 206)) {
    freshness.lifetime = freshness.initial_age + *lifetime;
    freshness.always_validate = false;
  }
  if (const auto cap = revalidates ? Duration{} : max_lifetime) {
    freshness.lifetime = std::min(freshness.lifetime, *cap);
    freshness.stale_while_revalidate = std::min(freshness.stale_while_revalidate, *cap - freshness.lifetime);
  }
  return freshness;
}

struct Rules::State {
  /// The rules whose `url` matches, last first.
  std::vector<int> matching(const std::string& url) const {
    std::vector<int> found;
    RE2::Set::ErrorInfo error{RE2::Set::kNotCompiled};
    if (is_set_usable) urls.Match(url, &found, &error);
    // All patterns at once can take more memory than RE2 allows.
    for (int i = 0; error.kind != RE2::Set::kNoError && i < std::ssize(rules); ++i) {
      if (RE2::PartialMatch(url, rules[i].url)) found.push_back(i);
    }
    std::ranges::sort(found, std::greater{});
    return found;
  }

  std::deque<CompiledRule> rules;
  RE2::Set urls{pattern_options(), RE2::UNANCHORED};
  bool is_set_usable = false;
};

Rules::Rules(const Options& options, const std::vector<std::string>& class_names) : state_(new State) {
  for (const auto* list : {&options.rules, &options.preset_rules}) {
    for (const auto& rule : *list) {
      state_->rules.emplace_back(rule, class_names);
      state_->urls.Add(rule.url, nullptr);
    }
  }
  state_->is_set_usable = !state_->rules.empty() && state_->urls.Compile();
}

Rules::~Rules() = default;

Treatment Rules::treatment_of(const http::Url& url, const http::Fields& request) const {
  Treatment treatment;
  if (state_->rules.empty()) return treatment;
  std::vector<std::string> dropped;
  for (const int position : state_->matching(url.text())) {
    const auto& compiled = state_->rules[position];
    if (!compiled.applies_to(url.host(), request)) continue;
    apply(compiled, url, treatment);
    dropped.insert(dropped.end(), compiled.rule.drop_query.begin(), compiled.rule.drop_query.end());
  }
  if (!dropped.empty()) treatment.own_key = without_parameters(treatment.key(url), dropped);
  return treatment;
}

std::vector<Explanation::MatchedRule> Rules::explain(const http::Url& url,
                                                     const http::Fields& request) const {
  std::vector<Explanation::MatchedRule> matched;
  for (const int position : state_->matching(url.text())) {
    const auto& compiled = state_->rules[position];
    if (compiled.applies_to(url.host(), request))
      matched.insert(matched.begin(), {compiled.rule.name, actions_of(compiled.rule)});
  }
  return matched;
}

}  // namespace cubby::proxy
