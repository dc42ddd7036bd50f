#include <gmock/gmock.h>

#include "cubby/http/credentials.hpp"
#include "cubby/http/parser.hpp"
#include "cubby/http/range.hpp"
#include "cubby/http/storability.hpp"
#include "cubby/http/validation.hpp"
#include "cubby/http/vary.hpp"

namespace cubby::http {
namespace {

using namespace std::chrono_literals;

constexpr Time kNow{784111777s};  // Sun, 06 Nov 1994 08:49:37 GMT

Response response(std::string_view lines, int status = 200) {
  return {.status = status, .fields = parse_fields(lines)};
}

Freshness freshness(std::string_view lines, int status = 200, Duration delay = {}) {
  const auto answer = response(lines, status);
  return freshness_of(answer, CacheControl::of_response(answer.fields), {kNow - delay, kNow}, {0.1, 24h});
}

TEST(Date, ReadsAllThreeForms) {
  for (const auto* text : {"Sun, 06 Nov 1994 08:49:37 GMT", "Sunday, 06-Nov-94 08:49:37 GMT",
                           "Sun Nov  6 08:49:37 1994", "SUN, 06 NOV 1994 08:49:37 gmt"})
    EXPECT_EQ(parse_date(text, kNow), kNow) << text;
  EXPECT_EQ(format_date(kNow + 999ms), "Sun, 06 Nov 1994 08:49:37 GMT");
}

TEST(Date, PlacesATwoDigitYearAtMostFiftyYearsAhead) {
  EXPECT_GT(parse_date("Friday, 01-Jan-44 00:00:00 GMT", kNow), kNow);
  EXPECT_LT(parse_date("Monday, 01-Jan-45 00:00:00 GMT", kNow).value(), kNow);
}

TEST(Date, RefusesAnythingElse) {
  for (const auto* text : {"", "0", "Sun, 06 Nov 1994 08:49:37 UTC", "Sun, 6 Nov 1994 08:49:37 GMT",
                           "Sun, 31 Nov 1994 08:49:37 GMT", "Sun, 06 Nov 1994 24:00:00 GMT",
                           "Sun, 06 Nox 1994 08:49:37 GMT", "Sun, 06 Nov 94 08:49:37 GMT"})
    EXPECT_EQ(parse_date(text, kNow), std::nullopt) << text;
}

TEST(Lifetime, ComesFromTheStrongestSource) {
  const std::pair<std::string_view, Duration> cases[] = {
      {"Cache-Control: max-age=60", 60s},
      {"cache-control: MAX-AGE=0060", 60s},
      {"Cache-Control: max-age=\"60\"", 60s},
      {"Cache-Control: max-age='60'", 0s},
      {"Cache-Control: max-age=-60", 0s},
      {"Cache-Control: max-age=60.5", 0s},
      {"Cache-Control: max-age=60, max-age=10", 10s},
      {"Cache-Control: max-age=10\nCache-Control: max-age=60", 10s},
      {"Cache-Control: max-age=99999999999999999999999", kForever},
      {"Cache-Control: other=\"x, max-age=9\", max-age=60", 60s},
      {"Cache-Control: max-age=60, s-maxage=90", 90s},
      {"Cache-Control: max-age=60\nExpires: 0", 60s},
      {"Expires: Sun, 06 Nov 1994 08:50:37 GMT", 60s},
      {"Expires: Sun, 06 Nov 1994 08:50:37 GMT\nDate: Sun, 06 Nov 1994 08:48:37 GMT", 120s},
      {"Expires: Fri, 31 Dec 9999 00:00:00 GMT", kForever},
      {"Expires: 0\nLast-Modified: Sun, 06 Nov 1994 07:49:37 GMT", 0s},
      {"Last-Modified: Sun, 06 Nov 1994 07:49:37 GMT", 6min},
      {"Last-Modified: Thu, 01 Jan 1970 00:00:00 GMT", 24h},
      {"Last-Modified: Sun, 06 Nov 1994 09:49:37 GMT", 0s},
      {"Last-Modified: Sun, 06 Nov 1994 07:49:37 GMT\nSet-Cookie: a=1", 0s},
  };
  for (const auto& [lines, lifetime] : cases) EXPECT_EQ(freshness(lines).lifetime, lifetime) << lines;
  EXPECT_EQ(freshness("Last-Modified: Sun, 06 Nov 1994 07:49:37 GMT", 503).lifetime, 0s);
}

TEST(Age, TakesTheFirstValueAndIgnoresAnInvalidOne) {
  const std::pair<std::string_view, Duration> cases[] = {
      {"Age: 7", 7s},         {"Age: 7, 0", 7s},
      {"Age: 0, 7200", 0s},   {"Age: 0\nAge: 7200", 0s},
      {"Age: 7\nAge: 7", 7s}, {"Age: abc", 0s},
      {"Age: -7200", 0s},     {"Age: 7200.0", 0s},
      {"Age: 7;a=b", 7s},     {"Age: 99999999999999999999", kForever},
  };
  for (const auto& [lines, age] : cases) EXPECT_EQ(freshness(lines).age(kNow), age) << lines;
}

TEST(Age, CountsTheDelayTheDateAndTheTimeInTheCache) {
  EXPECT_EQ(freshness("Age: 7", 200, 3s).age(kNow + 5s), 15s);
  EXPECT_EQ(freshness("Age: 7\nDate: Sun, 06 Nov 1994 08:48:37 GMT").age(kNow), 60s);
  EXPECT_EQ(freshness("Date: Sun, 06 Nov 1994 09:49:37 GMT").age(kNow - 1h), 0s);
}

TEST(Reuse, ObeysBothSides) {
  using enum Reuse;
  const std::tuple<std::string, std::string, Duration, Reuse> cases[] = {
      {"max-age=60", "", 59s, kFresh},
      {"max-age=60", "", 60s, kStale},
      {"max-age=60, no-cache", "", 0s, kStale},
      {"max-age=60, no-cache=\"X-User\"", "", 0s, kFresh},
      {"max-age=60", "No-Cache", 0s, kRefused},
      {"max-age=60", "max-age=5", 10s, kRefused},
      {"max-age=60, immutable", "max-age=0", 10s, kFresh},
      {"max-age=60, immutable", "no-cache", 10s, kRefused},
      {"max-age=60", "min-fresh=55", 10s, kRefused},
      {"max-age=60", "max-stale=20", 80s, kStaleAccepted},
      {"max-age=60", "max-stale=20", 81s, kStale},
      {"max-age=60", "max-stale", 24h, kStaleAccepted},
      {"max-age=60, must-revalidate", "max-stale", 61s, kStale},
      {"max-age=60, proxy-revalidate", "max-stale", 61s, kStale},
      {"s-maxage=60", "max-stale", 61s, kStale},
      {"max-age=60, stale-while-revalidate=10", "", 69s, kStaleAndRefresh},
      {"max-age=60, stale-while-revalidate=10", "", 70s, kStale},
  };
  for (const auto& [stored, asked, later, reuse] : cases) {
    const auto request = CacheControl::of_request(parse_fields("Cache-Control: " + asked));
    EXPECT_EQ(judge_reuse(freshness("Cache-Control: " + stored), request, kNow + later), reuse)
        << stored << " | " << asked;
  }
}

TEST(Storability, NamesTheReason) {
  using enum NotStored;
  const std::tuple<std::string_view, int, std::string, std::optional<NotStored>> cases[] = {
      {"", 200, "max-age=1", {}},
      {"", 599, "max-age=1", {}},
      {"", 599, "max-age=1, no-store, must-understand", kStatus},
      {"", 200, "max-age=1, no-store, must-understand", {}},
      {"", 401, "max-age=1", kStatus},
      {"", 200, "max-age=1, NO-STORE", kNoStore},
      {"", 200, "max-age=1, x=\"unclosed, no-store", kNoStore},
      {"", 200, "max-age=1; private", kPrivate},
      {"", 200, "max-age=1, private=\"X-User\"", {}},
      {"", 200, "max-age=1, private=\"Vary\"", kPrivate},
      {"", 200, "max-age=1\nVary: a\nVary: b, *", kVaryStar},
      {"", 200, "no-cache", kNoLifetime},
      {"", 200, "no-cache\nETag: \"a\"", {}},
      {"", 302, "max-age=1\nLocation: /file?signature=1", kSignedRedirect},
      {"", 301, "max-age=1\nLocation: /page?number=1", {}},
      {"Cache-Control: no-store", 200, "max-age=1", kRequestNoStore},
      {"Authorization: x", 200, "max-age=1", kAuthorization},
      {"Authorization: x", 200, "max-age=1, public", {}},
      {"Authorization: x", 200, "s-maxage=1", {}},
  };
  for (const auto& [asked, status, directives, reason] : cases) {
    const auto lines = "Cache-Control: " + directives;
    const auto answer = response(lines, status);
    EXPECT_EQ(why_not_store({.method = "GET", .fields = parse_fields(asked)}, answer,
                            CacheControl::of_response(answer.fields), freshness(lines, status)),
              reason)
        << asked << " | " << status << " " << directives;
  }
}

TEST(Conditions, AreJudgedAgainstTheStoredResponse) {
  const auto stored = response("ETag: \"a,b\"\nLast-Modified: Sun, 06 Nov 1994 07:49:37 GMT");
  const std::pair<std::string_view, bool> cases[] = {
      {R"(If-None-Match: "x", W/"a,b")", true},
      {"If-None-Match: *", true},
      {R"(If-None-Match: "a", "b")", false},
      {"If-Modified-Since: Sun, 06 Nov 1994 07:49:37 GMT", true},
      {"If-Modified-Since: Sun, 06 Nov 1994 07:49:36 GMT", false},
      {"If-Modified-Since: soon", false},
      {"If-None-Match: \"x\"\nIf-Modified-Since: Sun, 06 Nov 1994 07:49:37 GMT", false},
  };
  for (const auto& [asked, is_current] : cases)
    EXPECT_EQ(client_is_current(parse_fields(asked), stored, kNow), is_current) << asked;
}

TEST(Update, ReplacesFieldsButNotThoseThatDescribeTheBytes) {
  EXPECT_EQ(updated_fields(parse_fields("A: 1\nA: 2\nB: 1\nContent-Encoding: gzip"),
                           parse_fields("a: 3\nContent-Encoding: br"))
                .text(),
            "B: 1\r\nContent-Encoding: gzip\r\na: 3\r\n");
}

TEST(Vary, NormalisesOnlyWhatMeansTheSame) {
  const std::tuple<std::string, std::string_view, std::string_view, bool> cases[] = {
      {"Accept-Encoding", "Accept-Encoding: gzip, br", "accept-encoding: BR;q=1.0,gzip", true},
      {"Accept-Encoding", "Accept-Encoding: gzip, br", "Accept-Encoding: gzip, br;q=0", false},
      {"Accept-Encoding", "Accept-Encoding:", "", false},
      {"Accept-Language", "Accept-Language: en, de;q=0.50", "Accept-Language: de; q=0.5, EN", true},
      {"A", "A: 1, 2", "A: 1\nA: 2", true},
      {"A", "A: 1, 2", "A: 2, 1", false},
      {"A", "A: x", "A: X", false},
      {"A, B", "A: 1\nB: 2\nC: 3", "B: 2\nA: 1", true},
      {"A, B", "A: 1", "B: 1", false},
      {"Cookie", "Cookie: a=1,2", "Cookie: a=1, 2", false},
  };
  for (const auto& [names, first, second, is_same] : cases) {
    EXPECT_EQ(selects(parse_fields(second), variant_of(parse_fields(first), parse_fields("Vary: " + names))),
              is_same)
        << first << " | " << second;
  }
}

TEST(BasicCredentials, SurviveEncodingAtEveryLength) {
  for (const auto* text : {"a:", "a:b", "a:bc", "a:\xc3\xb6:"})
    EXPECT_EQ(basic_credentials(basic_field(text)), text);
  EXPECT_EQ(basic_credentials("basic  YTpi"), "a:b");
  for (const auto* value : {"Bearer YTpi", "Basic YTp", "Basic Y!pi"})
    EXPECT_EQ(basic_credentials(value), std::nullopt) << value;
}

TEST(Ranges, ResolveAgainstTheSize) {
  using Ranges = std::vector<ByteRange>;
  const std::pair<std::string_view, std::optional<Ranges>> cases[] = {
      {"bytes=2-4", Ranges{{2, 5}}},
      {"BYTES=8-", Ranges{{8, 10}}},
      {"bytes=-3", Ranges{{7, 10}}},
      {"bytes=-30", Ranges{{0, 10}}},
      {"bytes=5-99999999999999999999999", Ranges{{5, 10}}},
      {"bytes=0-0, 20-30, 9-", Ranges{{0, 1}, {9, 10}}},
      {"bytes=10-", Ranges{}},
      {"bytes=-0", Ranges{}},
      {"bytes=4-2", {}},
      {"bytes=-", {}},
      {"bytes=0-,0-", {}},
      {"lines=1-2", {}},
  };
  for (const auto& [field, ranges] : cases) EXPECT_EQ(resolve_ranges(field, 10), ranges) << field;
}

}  // namespace
}  // namespace cubby::http
