#pragma once

#include <memory>
#include <optional>
#include <string>

#include "cubby/cache/classifier.hpp"
#include "cubby/http/freshness.hpp"
#include "cubby/http/host_set.hpp"
#include "cubby/http/url.hpp"

namespace cubby::proxy {

/// What a URL names: docs/reference/rules.md.
enum class Kind { kOther, kDigest, kVersion, kIndex };

/// A URL's part in a pull from a container registry.
enum class RegistryPart { kNone, kPing, kToken, kContent };

/// How the body of a POST that only asks becomes part of its key.
enum class BodyKey { kNone, kBytes, kJsonSets, kPktLines };

/// Whose URLs in an index a mirror points at itself.
enum class Rewriting { kNone, kPreset, kAll };

constexpr bool names_one_file(Kind kind) { return kind == Kind::kDigest || kind == Kind::kVersion; }

constexpr bool brings_file(int status) { return status == 200 || status == 206; }
constexpr bool is_absent(int status) { return status == 404 || status == 410; }

/// What the rules say about one request. The defaults leave everything to HTTP.
struct Treatment {
  std::string own_key;            ///< empty if the key is the URL
  std::string dropped_signature;  ///< the parameters that the key lacks, and that may be credentials
  std::string digest;             ///< "ALGORITHM:HEX"
  std::string variant;            ///< names the fields to vary on, as an earlier variant would
  std::string preset;             ///< that has said what kind of thing it is
  std::string ends_with;
  std::string access_url;
  std::shared_ptr<const std::string>
      posted_body;  ///< if set, the origin gets a POST wherever the cache says GET
  BodyKey body_key = BodyKey::kNone;
  Rewriting rewriting = Rewriting::kNone;
  const http::HostSet* rewritten_hosts = nullptr;  ///< null for all; it lasts as long as the rules do
  bool is_on_preset_host = false;
  std::optional<cache::ClassId> content_class;
  Kind kind = Kind::kOther;
  RegistryPart registry = RegistryPart::kNone;
  std::optional<http::Duration> lifetime;
  std::optional<http::Duration> max_lifetime;
  http::Duration index_lifetime{};
  http::Duration stand_in{};  ///< for how long after the origin last confirmed it
  bool revalidates = false;
  bool confirms_by_head = false;
  bool bypasses_cache = false;
  bool follows_redirects = false;
  bool takes_head_as_get = false;
  bool ignores_origin_no_store = false;
  std::optional<bool> shares_authorized;
  bool ignores_client_no_store = false;
  bool ignores_client_no_cache = false;
  bool needs_own_token = false;  ///< the client has only the placeholder: see registry.hpp

  const std::string& key(const http::Url& url) const { return own_key.empty() ? url.text() : own_key; }

  /// Whether what was fetched with credentials is stored, for those who may have it.
  bool keeps_private() const { return shares_authorized.value_or(kind != Kind::kOther); }
  /// Whether the URL stands for the same bytes, whoever asks and whenever.
  bool names_content(int status) const {
    return brings_file(status) && !is_index(status) && (lifetime || !digest.empty());
  }
  /// That a file does not exist, or has moved, is news of the same kind as an index.
  bool is_index(int status) const {
    return revalidates || kind == Kind::kIndex || (kind != Kind::kOther && !brings_file(status));
  }
  /// Whether no second download could bring anything else.
  bool is_immutable() const { return !digest.empty() && lifetime; }

  /// Those of the client's directives that the cache obeys. The origin gets them all.
  http::CacheControl directives_of(const http::Fields& request) const;

  /// The store keeps what the origin said, so a changed rule holds for old objects too.
  http::Freshness adjust(http::Freshness freshness, int status) const;
};

/// Whether a path says that what is under it changes, whatever version its name has.
bool is_moving_target(std::string_view path);

}  // namespace cubby::proxy
