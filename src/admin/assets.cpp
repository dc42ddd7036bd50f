#include "admin/assets.hpp"

#include <map>

namespace cubby::admin {

std::optional<Page> find_asset(std::string_view name) {
  static const std::map<std::string_view, std::string_view> contents{
#include "assets.inc"
  };
  static const std::map<std::string_view, std::string_view> types{{".css", "text/css; charset=utf-8"},
                                                                  {".html", "text/html; charset=utf-8"},
                                                                  {".js", "text/javascript; charset=utf-8"},
                                                                  {".svg", "image/svg+xml"}};
  const auto found = contents.find(name);
  if (found == contents.end()) return std::nullopt;
  return Page{200, std::string(found->second), types.at(name.substr(name.rfind('.')))};
}

}  // namespace cubby::admin
