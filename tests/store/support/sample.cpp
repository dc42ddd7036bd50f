#include "store/support/sample.hpp"

#include "store/support/client.hpp"

namespace cubby::store::testing {

Files sample_cache() {
  SimulatedDisk disk;
  Client client;
  client.options.cache.scheme = "two-level";
  client.open(disk);
  client.put({.key = "page", .head = "page's head"}, "a page");
  client.put({.key = "empty", .head = "empty's head", .content_class = 2}, "");
  client.put({.key = "large", .head = "old head", .content_class = 1}, std::string(kBlockBytes, 'a') + "end");
  client.put("purged", "gone");
  client.settle();

  client.put({.key = "varied", .variant = "gzip"}, "packed");
  client.put({.key = "varied", .variant = "identity"}, "plain");
  client.store().replace_head(client.find("large").at(0), "", "new head");
  client.purge("purged");
  return disk.files();
}

}  // namespace cubby::store::testing
