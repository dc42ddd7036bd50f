#include "cache/built_in_classes.hpp"

#include <algorithm>
#include <string>

namespace cubby::cache {
namespace {

std::vector<std::string> words(std::string_view text) {
  std::vector<std::string> all;
  for (std::size_t start = 0; start < text.size();) {
    const std::size_t end = std::min(text.find(' ', start), text.size());
    all.emplace_back(text.substr(start, end - start));
    start = end + 1;
  }
  return all;
}

}  // namespace

std::vector<ClassRule> built_in_rules() {
  return {
      {"html",
       words("text/html text/css text/plain text/javascript application/xhtml+xml application/javascript "
             "application/x-javascript application/ecmascript application/wasm"),
       words("html htm shtml xhtml css js mjs cjs wasm txt text md")},
      {"image", words("image/* font/* application/font-* application/x-font-* application/vnd.ms-fontobject"),
       words(
           "gif jpg jpeg jpe jfif png apng webp avif heic heif jxl svg svgz ico bmp tif tiff xbm xpm pbm pgm "
           "ppm woff woff2 ttf otf eot")},
      {"audio", words("audio/* application/ogg"),
       words("au snd wav aif aiff aifc mp2 mp3 m4a m4b aac ogg oga opus flac weba wma mid midi ra ram")},
      {"video",
       words(
           "video/* application/vnd.apple.mpegurl application/x-mpegurl application/dash+xml application/mp4 "
           "application/vnd.ms-sstr+xml"),
       words("mpeg mpg mpe avi mov qt mp4 m4v webm mkv ogv flv wmv 3gp ts m2ts m4s cmfv m3u8 mpd")},
      {"dynamic",
       words("application/json text/json application/x-ndjson application/xml text/xml text/event-stream"),
       words("cgi fcgi perl pl php asp aspx jsp cfm json xml rss atom")},
      {"formatted",
       words("application/pdf application/postscript application/x-dvi application/rtf text/rtf "
             "application/msword application/vnd.ms-word* application/vnd.ms-excel* "
             "application/vnd.ms-powerpoint* "
             "application/vnd.openxmlformats-officedocument.* application/vnd.oasis.opendocument.* "
             "application/epub+zip application/x-tex application/x-latex"),
       words("pdf ps eps dvi tex rtf doc docx xls xlsx ppt pptx odt ods odp epub")},
      {"package",
       words("application/zip application/x-zip-compressed application/gzip application/x-gzip "
             "application/x-tar "
             "application/x-gtar application/x-compress application/x-compressed-tar application/x-bzip2 "
             "application/x-xz application/zstd application/x-7z-compressed application/vnd.rar "
             "application/x-rar-compressed application/java-archive application/x-java-archive "
             "application/vnd.debian.binary-package application/x-debian-package application/x-deb "
             "application/x-rpm application/x-redhat-package-manager application/vnd.android.package-archive "
             "application/x-iso9660-image application/x-cd-image application/x-apple-diskimage "
             "application/x-msi "
             "application/x-msdownload application/x-msdos-program application/vnd.ms-cab-compressed "
             "application/vnd.microsoft.portable-executable application/vnd.docker.image.rootfs.* "
             "application/vnd.oci.image.layer.*"),
       words("deb udeb ddeb rpm drpm apk whl egg gem crate nupkg conda jar war aar zip tar tgz tbz2 txz gz "
             "bz2 xz "
             "zst lz4 lzma z 7z rar iso img qcow2 dmg pkg msi msix msu cab exe appimage snap flatpak hqx")},
      // Broad patterns come last, so that image/svg+xml is an image and text/xml is dynamic.
      {"dynamic", words("*+json *+xml")},
      {"html", words("text/*")},
  };
}

std::string_view class_by_form(std::string_view path, bool has_query) {
  const auto has = [path](std::string_view piece) { return path.find(piece) != std::string_view::npos; };
  if (has("/cgi-bin/")) return "dynamic";
  if (has("/blobs/sha256") || has("/by-hash/")) return "package";  // container layers and apt's indexes
  if (path.empty() || path.ends_with('/')) return "html";
  return has_query ? "dynamic" : "other";
}

}  // namespace cubby::cache
