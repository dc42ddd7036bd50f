// The reader of the index file: its snapshot and its journal.

#include <set>

#include "fuzzer.hpp"
#include "store/support/sample.hpp"
#include "store_formats.hpp"

namespace cubby::fuzz {
namespace {

void read(const std::string& bytes) {
  store::testing::SimulatedDisk disk({{store::kIndexName, bytes}});
  const auto contents = store::read_index(*disk.attach()->open(store::kIndexName));
  require(contents.rows.size() <= bytes.size() / sizeof(store::Row));
  std::set<cache::ObjectId> ids;
  for (const auto& row : contents.rows) {
    require(ids.insert(row.id).second);
    require(row.location.segment != 0 && row.location.length >= sizeof(store::RecordHeader));
  }
}

}  // namespace

std::vector<std::string> seeds() { return {store::testing::sample_cache().at(store::kIndexName)}; }

void run(std::string_view input) {
  read(std::string(input));
  read(with_sound_frames(std::string(input)));
}

}  // namespace cubby::fuzz
