#pragma once

#include <string_view>

/// What Cubby adds to WARC, so that an object comes back as it was held: docs/reference/transfers.md. Values
/// are percent-encoded.
namespace cubby::proxy::own_fields {

constexpr std::string_view kKey = "Cubby-Key";
constexpr std::string_view kVariant = "Cubby-Variant";
constexpr std::string_view kHadCookie = "Cubby-Had-Cookie";
constexpr std::string_view kFullName = "Cubby-Full-Name";
constexpr std::string_view kRedirectedTo = "Cubby-Redirected-To";
constexpr std::string_view kRedirectedAddress = "Cubby-Redirected-Address";
constexpr std::string_view kRedirectedFullName = "Cubby-Redirected-Full-Name";

/// "begins" in an export's first record and "ends" in its last, so that a cut between two records shows.
constexpr std::string_view kExport = "Cubby-Export";

}  // namespace cubby::proxy::own_fields
