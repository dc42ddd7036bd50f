#include "store/support/workload.hpp"

#include <stdexcept>
#include <system_error>

namespace cubby::store::testing {
namespace {

constexpr int kKeys = 60;

void require(bool holds, const std::string& otherwise) {
  if (!holds) throw std::logic_error(otherwise);
}

}  // namespace

Workload::Workload(std::uint64_t seed, const std::string& scheme) : random_(seed) {
  client.options.cache = {.capacity = 512 * kKiB, .scheme = scheme};
  client.options.memory_bytes = 48 * kKiB;
  disk.before = [this](Operation operation) {
    if (!is_checking_) before_step(operation);
  };
}

void Workload::run_round() {
  if (versions_ == 0 || random_() % 8 == 0) restart();
  for (int requests = 0; requests < 12; ++requests) request();
  if (random_() % 2 == 0) purge();
  settle();
}

void Workload::restart() {
  for (;;) {
    try {
      client.open(disk);
      if (random_() % 2 == 0) client.settle();  // or else requests come before the first snapshot
      return;
    } catch (const std::system_error&) {
      continue;  // some faults stop a start
    }
  }
}

void Workload::request() {
  const auto key = std::to_string(random_() % kKeys);
  const auto found = client.find(key);
  const auto head = "head " + std::to_string(++versions_);
  const auto variant = std::to_string(random_() % 2);
  const auto choice = random_() % 10;
  if (found.empty() || choice < 2) {
    const auto size = random_() % 25 == 0 ? kBlockBytes + random_() % 9000 : random_() % 24'000;
    const auto body = std::make_shared<std::string>(body_for(head, size));
    by_head_[head] = {versions_, key, variant, body};
    client.put({key, variant, head, static_cast<cache::ClassId>(random_() % 3)}, *body, choice % 2 == 0);
  } else if (choice < 4) {
    auto& revised = by_head_[head] = by_head_.find(found[0]->head())->second;
    revised.variant = variant;
    client.store().replace_head(found[0], variant, head);
  } else if (choice < 5) {
    client.store().erase(key);
  } else {
    client.store().record_hit(*found[0]);
  }
}

void Workload::settle() {
  before_writing();
  client.settle();
}

void Workload::purge() {
  const auto key = std::to_string(random_() % kKeys);
  client.store().erase(key, [this, key, version = versions_](bool is_durable) {
    if (is_durable) purged_up_to_[key] = version;
  });
}

Workload::Contents Workload::check(Client& reader) const {
  Contents contents;
  for (int number = 0; number < kKeys; ++number) {
    const auto key = std::to_string(number);
    for (const auto& object : reader.find(key)) {
      const auto known = by_head_.find(object->head());
      require(known != by_head_.end(), "an unknown head under " + key);
      const auto& [head, version] = *known;
      require(version.key == key && version.variant == object->variant(), head + " is in the wrong place");
      require(!purged_up_to_.contains(key) || version.number > purged_up_to_.at(key), head + " was purged");
      const auto body = reader.read(*object);
      require(!body || *body == *version.body, head + " has a wrong body");
      if (body) contents[head] = *static_cast<const StoredObject&>(*object).is_in_l2;
    }
  }
  return contents;
}

Workload::Contents Workload::check() {
  is_checking_ = true;
  auto contents = check(client);
  is_checking_ = false;
  return contents;
}

std::string Workload::complaints_about(const Files& files) const {
  SimulatedDisk copy(files);
  Client recovered;
  recovered.options = client.options;
  recovered.open(copy);
  check(recovered);
  return recovered.log();
}

Workload::Contents Workload::check_recovery(const Files& files) const {
  SimulatedDisk copy(files);
  Client recovered;
  recovered.options = client.options;
  recovered.open(copy);
  recovered.settle();
  auto contents = check(recovered);
  recovered.put("new", "body");
  recovered.settle();
  require(recovered.store().stats().disk_errors == 0, "the recovered store cannot write: " + recovered.log());
  return contents;
}

}  // namespace cubby::store::testing
