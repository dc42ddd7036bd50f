// The readers of single fields, and the rules that use them. The input is the lines of a request, a form
// feed, and the lines of a response.

#include "cubby/http/parser.hpp"
#include "cubby/http/range.hpp"
#include "cubby/http/storability.hpp"
#include "cubby/http/url.hpp"
#include "cubby/http/validation.hpp"
#include "cubby/http/vary.hpp"
#include "fuzzer.hpp"

namespace cubby::fuzz {
namespace {

using namespace std::chrono_literals;

constexpr http::Time kNow{1700000000s};
constexpr std::uint64_t kBodySize = 1000;

void judge_freshness(const http::Request& request, const http::Response& response) {
  const auto directives = http::CacheControl::of_response(response.fields);
  const auto freshness = http::freshness_of(response, directives, {kNow - 1s, kNow}, {0.1, 24h});
  for (const auto time : {freshness.lifetime, freshness.initial_age})
    require(time >= 0s && time <= http::kForever);
  const auto asked = http::CacheControl::of_request(request.fields);
  if (http::judge_reuse(freshness, asked, kNow) == http::Reuse::kFresh)
    require(freshness.time_to_live(kNow) > 0s && !directives.no_cache && !asked.no_cache);
  if (http::may_cover_failure(freshness, asked, kNow, 1h)) require(!directives.no_cache);
  if (!http::why_not_store(request, response, directives, freshness)) {
    require(!directives.is_private && !asked.no_store);
    require(http::selects(request.fields, http::variant_of(request.fields, response.fields)));
  }
}

void read_ranges(const http::Fields& request, const http::Fields& response) {
  const auto ranges = http::resolve_ranges(request.first("Range").value_or(""), kBodySize);
  for (const auto& range : ranges.value_or(std::vector<http::ByteRange>{})) {
    require(range.begin < range.end && range.end <= kBodySize);
    require(http::resolve_ranges(http::range_field(range, kBodySize), kBodySize) == std::vector{range});
  }
  if (const auto sent = http::content_range(response))
    require(sent->range.begin < sent->range.end && sent->range.end <= sent->total);
}

void validate(const http::Fields& request, const http::Response& response) {
  http::client_is_current(request, response, kNow);
  http::if_range_holds(request, response.fields, kNow);
  http::selects_by_language(request, http::variant_of(request, response.fields), "en");
  require(http::confirms(response.fields, response.fields));
  require(http::updated_fields(response.fields, request).first("ETag") == response.fields.first("ETag"));
}

}  // namespace

std::vector<std::string> seeds() {
  return {
      "Cache-Control: max-stale=5, min-fresh=1\fCache-Control: max-age=\"60\", private=\"A, B\"\nAge: 7, 0",
      "Pragma: no-cache\fExpires: Sunday, 06-Nov-94 08:49:37 GMT\nDate: Sun Nov  6 08:49:37 1994",
      "If-Modified-Since: Sun, 06 Nov 1994 08:49:37 GMT\fLast-Modified: Sun, 06 Nov 1994 08:49:37 GMT",
      "Range: bytes=0-1, -5, 990-\nIf-Range: \"a\"\fETag: \"a\"\nContent-Range: bytes 0-1/5",
      "If-None-Match: W/\"a\", *\fETag: \"a\"",
      "Accept-Language: en;q=0.50, de\nCookie: a=1; b=2\fVary: Accept-Language, Cookie\nETag: 1",
      "Authorization: x\fLocation: ../a/./b?c#d\nCache-Control: public, stale-if-error=3",
  };
}

void run(std::string_view input) {
  const auto middle = std::min(input.find('\f'), input.size());
  const http::Request request{.method = "GET", .fields = http::parse_fields(input.substr(0, middle))};
  const http::Response response{.fields =
                                    http::parse_fields(input.substr(std::min(middle + 1, input.size())))};
  judge_freshness(request, response);
  read_ranges(request.fields, response.fields);
  validate(request.fields, response);
  if (const auto date = http::date_in(response.fields, "Date", kNow); date && *date < kNow)
    require(http::parse_date(http::format_date(*date), kNow) == date);
  if (const auto url =
          http::Url::parse("http://a/b/c?d")->resolve(response.fields.first("Location").value_or("")))
    require(http::Url::parse(url->text())->text() == url->text());
}

}  // namespace cubby::fuzz
