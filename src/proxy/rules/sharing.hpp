#pragma once

#include <string>

#include "proxy/common/stored_head.hpp"
#include "proxy/rules/treatment.hpp"

/// Who may have a stored answer: the table in docs/reference/sharing.md.
namespace cubby::proxy {

enum class Permission {
  kYes,
  kUnvalidated,  ///< yes, but its validators are another's, so a 304 to them would prove nothing
  kIfAccepted,   ///< once the origin describes the same bytes to the client's own unconditional request
  kInOutage,     ///< the origin may have a better answer for these credentials
  kNo,
};

enum class OriginIs { kUp, kOut };

/// What a client has to show for itself.
struct Claim {
  bool has_credentials = false;
  bool is_owner = false;      ///< the content was fetched with the very same ones
  bool was_accepted = false;  ///< by the origin, for this content, in the last day
  bool is_in_time = false;    ///< the content is still fresh
};

/// The one answer, for hits, shared fetches, pieces, revalidations and stand-ins alike.
Permission permission_for(const StoredHead& head, const Treatment& rules, Claim claim, OriginIs origin);

/// Cookies aside, since browsers send those with everything.
bool has_credential_field(const http::Fields& request);
/// Whether the origin may be able to tell this client from others.
bool has_credentials(const http::Fields& request, const Treatment& rules);

/// Whether an answer shows what the origin gives this client, and not just that it has trouble or no news.
constexpr bool is_verdict_on_client(int status) {
  return status < 500 && status != 304 && status != 416 && status != 429;
}

/// Each owner has a variant of their own, whose last line names them.
std::string owned_variant(std::string_view vary_lines, std::string_view seal);
std::string_view vary_lines_of(std::string_view variant);
/// Empty if it has none.
std::string_view owner_of(std::string_view variant);

}  // namespace cubby::proxy
