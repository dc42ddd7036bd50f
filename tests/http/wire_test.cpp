#include <gmock/gmock.h>
#include <rapidcheck.h>
#include <rapidcheck/detail/TestListenerAdapter.h>

#include <random>

#include "cubby/http/url.hpp"
#include "http/pieces.hpp"

namespace cubby::http {
namespace {

using namespace std::string_view_literals;
using testing::all_at_once;
using Kind = Framing::Kind;
using Manner = BodyDecoder::Manner;

TEST(Url, NormalisesTheOriginAndNothingElse) {
  const std::pair<std::string_view, std::string_view> cases[] = {
      {"HTTPS://Example.COM:0080", "https://example.com:80/"},
      {"HTTP://Example.COM:80/A/../%7e?Q=%zz|", "http://example.com/A/../%7e?Q=%zz|"},
      {"https://example.com:443", "https://example.com/"},
      {"https://example.com:0080?x", "https://example.com:80/?x"},
      {"http://[::1]:8080//", "http://[::1]:8080//"},
  };
  for (const auto& [text, key] : cases) EXPECT_EQ(Url::parse(text).value().text(), key);
  EXPECT_EQ(Url::parse("http://[::1]:8080/").value().host(), "::1");
}

TEST(Url, RefusesWhatNamesNoOneServer) {
  for (const auto* text :
       {"/page", "ftp://a/", "http:///", "http://user@a/", "http://a:0/", "http://a:65536/", "http://a:b/",
        "http://[::1/", "http://a b/", "http://a\\b/", "http://a#b/"})
    EXPECT_FALSE(Url::parse(text)) << text;
}

TEST(Url, ResolvesReferences) {
  const std::pair<std::string_view, std::string_view> cases[] = {
      {"g", "http://a/b/c/g"},        {"../g?x#y", "http://a/b/g?x"}, {"../../../g", "http://a/g"},
      {"/g/.", "http://a/g/"},        {"?y", "http://a/b/c/d?y"},     {"//g", "http://g/"},
      {"https://g/h", "https://g/h"},
  };
  const auto base = Url::parse("http://a/b/c/d?q").value();
  for (const auto& [reference, url] : cases) EXPECT_EQ(base.resolve(reference).value().text(), url);
}

TEST(RequestHead, IsRefusedIfAnotherReaderCouldTakeItDifferently) {
  for (const auto lines :
       {"Host: b\r\n"sv, "A : 1\r\n"sv, "A: 1\r\n 2\r\n"sv, "A: 1\nB: 2\r\n"sv, "A: 1\rB: 2\r\n"sv,
        "A: \0\r\n"sv, "junk\r\n"sv, "Content-Length: 1\r\nContent-Length: 2\r\n"sv,
        "Content-Length: 1, 1\r\n"sv, "Content-Length: +1\r\n"sv,
        "Content-Length: 99999999999999999999\r\n"sv, "Content-Length: 1\r\nTransfer-Encoding: chunked\r\n"sv,
        "Transfer-Encoding: gzip\r\n"sv, "Transfer-Encoding: gzip, chunked\r\n"sv,
        "Transfer-Encoding: chunked, chunked\r\n"sv}) {
    Request request;
    const auto fault = parse_request("POST / HTTP/1.1\r\nHost: a\r\n" + std::string(lines) + "\r\n", request);
    EXPECT_TRUE(fault || framing_of(request).kind == Kind::kInvalid) << lines;
  }
}

TEST(ResponseHead, IsMended) {
  EXPECT_EQ(
      parse_response("HTTP/1.1 200\nA : 1\n\t2\njunk\nB: x\ry\0z\nbad name: 1\n\n"sv).value().open_head(),
      "HTTP/1.1 200 OK\r\nA: 1 2\r\nB: x y z\r\n");
  for (const auto* head : {"HTTP/2 200\n\n", "HTTP/1.1 20\n\n", "HTTP/1.1 099\n\n", "ICY 200 OK\n\n"})
    EXPECT_FALSE(parse_response(head)) << head;
}

TEST(ResponseHead, IsTheSameWhetherOrNotItNeedsMending) {
  const std::string_view parts[] = {
      "A", "Bc", "0123456789abcdefg", ":", " ", "\t", "\r", "\n", "\r\n", "\x7f", "\xe4", "\0"sv};
  std::mt19937 random(1);
  int clean = 0;
  for (int round = 0; round < 20'000; ++round) {
    std::string lines = "Date: today\r\nLink: 0123456789abcdefghijklmnopqrstuvwxyz\r\nEmpty: \r\n\r\n";
    lines.replace(random() % lines.size(), random() % 3, parts[random() % std::size(parts)]);
    clean += Fields::of_clean_lines(lines) ? 1 : 0;
    const auto mended = parse_fields("junk\r\n" + lines);
    const auto read = parse_fields(lines);
    ASSERT_EQ(read.text(), mended.text()) << lines;
    for (const auto field : mended) ASSERT_EQ(read.list(field.name), mended.list(field.name)) << lines;
  }
  EXPECT_GT(clean, 2000);
  EXPECT_LT(clean, 18'000);
}

TEST(Fields, CloseUpRoundWhatIsRemoved) {
  auto fields =
      end_to_end(parse_fields("A: 1\r\nConnection: c, a\r\nB: 2\r\nC: 3\r\nD: 4\r\nb: 5\r\nTE: x\r\n"));
  EXPECT_EQ(fields.text(), "B: 2\r\nD: 4\r\nb: 5\r\n");
  EXPECT_FALSE(fields.has("C"));
  fields.set("B", "6");
  EXPECT_EQ(fields.text(), "D: 4\r\nB: 6\r\n");
  EXPECT_EQ(fields.only("d"), "4");
  EXPECT_EQ(fields.only("b"), "6");
}

TEST(ResponseFraming, FollowsRfc9112) {
  const std::tuple<std::string_view, Kind, bool> cases[] = {
      {"HTTP/1.1 200\nContent-Length: 5", Kind::kLength, false},
      {"HTTP/1.1 200\nContent-Length: 5, 5", Kind::kLength, true},
      {"HTTP/1.1 200\nContent-Length: 5, 6", Kind::kInvalid, false},
      {"HTTP/1.1 200\nTransfer-Encoding: Chunked", Kind::kChunked, false},
      {"HTTP/1.1 200\nTransfer-Encoding: chunked\nContent-Length: 5", Kind::kChunked, true},
      {"HTTP/1.0 200\nTransfer-Encoding: chunked", Kind::kChunked, true},
      {"HTTP/1.1 200\nTransfer-Encoding: other", Kind::kUntilClose, true},
      {"HTTP/1.1 200", Kind::kUntilClose, false},
      {"HTTP/1.1 304\nTransfer-Encoding: chunked", Kind::kLength, false},
      {"HTTP/1.1 204\nContent-Length: 5", Kind::kLength, true},
  };
  for (const auto& [head, kind, is_doubtful] : cases) {
    const auto framing = framing_of(parse_response(head).value(), "GET");
    EXPECT_EQ(std::pair(framing.kind, framing.is_doubtful), std::pair(kind, is_doubtful)) << head;
  }
}

TEST(Chunks, AreReadStrictlyFromClientsAndLenientlyFromOrigins) {
  const std::tuple<std::string_view, bool, bool> cases[] = {
      {"2;a=b\r\nhi\r\n0\r\nA: 1\r\n\r\n", true, true},
      {"2 \r\nhi\r\n0\r\n\r\n", false, true},
      {"2\nhi\n0\n\n", false, true},
      {"2\r\nhi!\r\n0\r\n\r\n", false, false},
      {"0x2\r\nhi\r\n0\r\n\r\n", false, false},
      {"10000000000000002\r\nhi\r\n0\r\n\r\n", false, false},
      {"2\r\nhi\r\n0\r\n", false, false},
  };
  for (const auto& [bytes, suits_clients, suits_origins] : cases) {
    EXPECT_EQ(testing::decoded({{Kind::kChunked}, Manner::kStrict}, bytes, all_at_once).is_whole,
              suits_clients)
        << bytes;
    EXPECT_EQ(testing::decoded({{Kind::kChunked}, Manner::kLenient}, bytes, all_at_once).is_whole,
              suits_origins)
        << bytes;
  }
}

/// Whole chunks and heads among scraps of both, so that some messages are valid and others nearly so.
std::string message_from(const std::vector<unsigned char>& choices) {
  constexpr std::string_view kParts[] = {"5\r\nhello\r\n",
                                         "2\r\n\r\n\r\n",
                                         "a;x=y\r\n0123456789\r\n",
                                         "1\nx\n",
                                         "0\r\n\r\n",
                                         "0\r\n",
                                         "A: 1\r\n",
                                         "\r\n",
                                         "\n",
                                         "\r",
                                         " ",
                                         "3"};
  std::string bytes;
  for (const auto choice : choices)
    bytes += kParts[choice % 4 != 0 ? choice % 3 : choice / 4 % std::size(kParts)];
  return bytes + "0\r\n\r\nnext";
}

TEST(Splitting, ChangesNothing) {
  int whole = 0;
  const auto property = [&](const std::vector<unsigned char>& choices, unsigned seed, bool is_strict) {
    const auto bytes = message_from(choices);
    std::minstd_rand random(seed);
    const auto next_size = [&] { return 1 + random() % (1 + seed % 9); };
    RC_ASSERT(testing::head_end_of(bytes, next_size) == find_head_end(bytes));
    for (const auto kind : {Kind::kChunked, Kind::kLength, Kind::kUntilClose}) {
      const BodyDecoder decoder({kind, seed % 40}, is_strict ? Manner::kStrict : Manner::kLenient);
      const auto expected = testing::decoded(decoder, bytes, all_at_once);
      RC_ASSERT(testing::decoded(decoder, bytes, next_size) == expected);
      whole += kind == Kind::kChunked && expected.is_whole ? 1 : 0;
    }
  };
  rc::detail::TestListenerAdapter quiet;
  const rc::detail::TestParams params{.seed = 1, .maxSuccess = 1000, .maxSize = 40};
  const auto result = rc::detail::checkTestable(property, rc::detail::TestMetadata{}, params, quiet);
  EXPECT_TRUE(result.is<rc::detail::SuccessResult>()) << result;
  EXPECT_GT(whole, 100);
}

}  // namespace
}  // namespace cubby::http
