#include "cubby/cache/classifier.hpp"

#include <gtest/gtest.h>

#include <stdexcept>

namespace cubby::cache {
namespace {

struct Case {
  std::string expected;
  std::string url;
  std::string type;
  std::optional<std::uint64_t> size;
};

void expect_classes(const Classifier& classifier, const std::vector<Case>& cases) {
  for (const auto& [expected, url, type, size] : cases) {
    EXPECT_EQ(classifier.names().at(classifier.classify(url, type, size)), expected) << url << " " << type;
  }
}

TEST(BuiltInClasses, KeepTheirNamesAndOrder) {
  const std::vector<std::string> names{"html",    "image",     "audio",   "video",
                                       "dynamic", "formatted", "package", "other"};
  EXPECT_EQ(Classifier().names(), names);
}

TEST(BuiltInClasses, GoByContentTypeWhateverTheUrl) {
  expect_classes(Classifier(), {
                                   {"html", "/a.php?x", " Text/HTML ; charset=utf-8"},
                                   {"html", "/a", "text/markdown"},
                                   {"html", "/a", "application/xhtml+xml"},
                                   {"image", "/a.html", "image/svg+xml"},
                                   {"image", "/", "font/woff2"},
                                   {"audio", "/a", "audio/mpeg"},
                                   {"video", "/a", "application/dash+xml"},
                                   {"dynamic", "/a", "text/xml"},
                                   {"dynamic", "/a", "application/problem+json"},
                                   {"formatted", "/a", "application/vnd.oasis.opendocument.text"},
                                   {"package", "/a", "application/vnd.oci.image.layer.v1.tar+gzip"},
                                   {"other", "/a.gif", "application/x-unheard-of"},
                               });
}

TEST(BuiltInClasses, GoByUrlWhenTheTypeSaysNothing) {
  expect_classes(Classifier(),
                 {
                     {"package", "http://deb.example/a_1.0-2_amd64.deb", "application/octet-stream"},
                     {"package", "http://hub.example/v2/a/blobs/sha256:00ff", "binary/octet-stream"},
                     {"image", "/A.GIF?size=1.html#b.avi", "-"},
                     {"image", "/a.png;session=1"},
                     {"video", "/live/7.ts"},
                     {"audio", "a.au"},
                     {"formatted", "/paper.v2.ps"},
                     {"html", "http://example.zip"},
                     {"html", "/docs.pdf/?page=2"},
                     {"dynamic", "/cgi-bin/search/"},
                     {"dynamic", "/find?url=http://example.com/a.gif"},
                     {"other", "/v1.gif/README"},
                     {"other", "/name."},
                 });
}

TEST(CustomClasses, TakeTheFirstRowWhoseConditionsAllHold) {
  const Classifier classifier({
      {.name = "Mirror", .hosts = {"*.Debian.example", "[::1]"}, .min_size = 1000},
      {.name = "archive", .extensions = {".ISO", "*.tar.gz"}},
      {.name = "other", .types = {"image/gif"}},
      {.name = "picture", .types = {"image/*"}, .extensions = {"png"}},
      {.name = "archive", .types = {"application/zip"}},
      {.name = "tiny", .max_size = 10},
  });
  EXPECT_EQ(classifier.names(), (std::vector<std::string>{"mirror", "archive", "picture", "tiny", "other"}));
  expect_classes(classifier, {
                                 {"mirror", "http://me:pw@FTP.debian.example.:8080/a.iso", "", 1000},
                                 {"mirror", "http://[::1]:80/", "", 1000},
                                 {"archive", "http://ftp.debian.example/a.iso", "", 999},
                                 {"archive", "http://ftp.debian.example/a.iso"},
                                 {"other", "http://notdebian.example/", "", 1000},
                                 {"archive", "/a.tar.gz", "text/plain"},
                                 {"archive", "/a", "application/zip"},
                                 {"other", "/a.gz"},
                                 {"other", "/a", "image/gif", 5},
                                 {"picture", "/a.png"},
                                 {"other", "/a.png", "text/html"},
                                 {"tiny", "/", "", 10},
                             });
}

TEST(CustomClasses, ThatCannotWorkAreRefusedWithTheCause) {
  std::vector<ClassRule> many;
  many.reserve(64);
  for (int i = 0; i < 64; ++i) many.push_back({.name = std::to_string(i), .min_size = 1});
  const std::vector<std::pair<std::vector<ClassRule>, std::string>> cases{
      {{{.name = "a \"b\""}}, "needs a name"},
      {{{.name = "L2"}}, "shared level"},
      {{{.name = "a"}, {.name = "b", .min_size = 1}}, "would take everything"},
      {{{.name = "a", .types = {"image"}}}, "the type 'image'"},
      {{{.name = "a", .extensions = {"."}}}, "the extension '.'"},
      {{{.name = "a", .hosts = {"http://example.com"}}}, "the host 'http://example.com'"},
      {{{.name = "a", .hosts = {"example.com:80"}}}, "the host 'example.com:80'"},
      {{{.name = "a", .min_size = 2, .max_size = 1}}, "least size"},
      {many, "at most 64 classes"},
  };
  for (const auto& [rules, expected] : cases) {
    try {
      const Classifier classifier(rules);
      ADD_FAILURE() << "accepted: " << expected;
    } catch (const std::invalid_argument& error) {
      EXPECT_PRED_FORMAT2(testing::IsSubstring, expected, error.what());
    }
  }
}

}  // namespace
}  // namespace cubby::cache
