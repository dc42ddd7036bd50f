#pragma once

#include <chrono>
#include <optional>
#include <string>
#include <vector>

namespace cubby::proxy {

/// How to cache some URLs: docs/reference/rules.md.
/// A member without a value leaves the matter to later rules.
struct Rule {
  std::string name;  ///< by which people can find it

  // Conditions.
  std::vector<std::string> hosts;
  std::string url;
  std::string user_agent;
  std::string url_contains;  ///< with \1 and so on for the groups of `url`
  std::string body;          ///< a pattern, for a request that is keyed by its body
  std::optional<bool> on_preset_hosts;

  std::string kind;

  // The first rule with a kind or any of these three decides all three.
  std::optional<std::chrono::milliseconds> lifetime;
  std::optional<std::chrono::milliseconds> max_lifetime;
  std::optional<bool> revalidate;

  std::optional<std::chrono::milliseconds> stand_in;
  std::optional<bool> confirm_by_head;
  std::optional<bool> bypass;
  std::optional<bool> follow_redirects;
  std::optional<bool> head_as_get;
  std::optional<bool> ignore_origin_no_store;
  std::optional<bool> share_authorized;
  std::optional<bool> ignore_client_no_store;
  std::optional<bool> ignore_client_no_cache;
  std::string registry;
  std::string rewrite_urls;
  std::string key_by_body;
  std::string ends_with;
  std::string access_url;  ///< with groups, as `url_contains`
  std::string content_class;
  std::string key;     ///< with groups, as `url_contains`
  std::string digest;  ///< likewise
  std::vector<std::string> drop_query;
  std::vector<std::string> vary;
};

/// Rules for one ecosystem.
struct Preset {
  std::string name;
  std::string about;
  std::vector<std::string> hosts;  ///< of the public services, and then the operator's own
  std::vector<Rule> rules;
  bool is_on = false;
};

struct RuleFault {
  std::string setting;  ///< empty if it is the rule as a whole
  std::string complaint;
};

/// Empty if the rule can work.
std::optional<RuleFault> find_fault(const Rule& rule);

}  // namespace cubby::proxy
