// Crashes, faults and damage, at every step and in every file.

#include <gmock/gmock.h>

#include <fstream>
#include <ranges>
#include <set>
#include <sstream>

#include "store/disk/bytes.hpp"
#include "store/recovery/verify.hpp"
#include "store/support/workload.hpp"

namespace cubby::store::testing {
namespace {

using ::testing::ElementsAre;
using ::testing::HasSubstr;
using ::testing::IsEmpty;

using Contents = Workload::Contents;

/// `--gtest_random_seed` gives other workloads.
std::uint64_t seed() { return GTEST_FLAG_GET(random_seed); }

bool only_reads(Operation operation) {
  return operation == Operation::kRead || operation == Operation::kOpen;
}

/// Those of `expected` that `actual` lacks.
std::vector<std::string> missing(const Contents& expected, const Contents& actual) {
  std::vector<std::string> heads;
  for (const auto& [head, is_in_l2] : expected) {
    if (!actual.contains(head)) heads.push_back(head);
  }
  return heads;
}

TEST(Crash, APowerLossAtAnyStepLeavesNothingWrongAndUndoesNoPurge) {
  Workload workload(seed(), "two-level");
  std::mt19937_64 random(seed());
  std::size_t steps = 0;
  std::size_t survivors = 0;
  workload.before_step = [&](Operation operation) {
    if (only_reads(operation)) return;
    auto files = workload.disk.after_power_loss(random);
    survivors += workload.check_recovery(files).size();
    files.erase(kIndexName);
    workload.check_recovery(files);
    ++steps;
  };
  for (int round = 0; round < 40; ++round) workload.run_round();
  workload.before_step = [](Operation) {};
  EXPECT_GT(steps, 400);
  EXPECT_GT(survivors, 10 * steps);
}

TEST(Crash, ADeletedSegmentThatComesBackUndoesNoPurge) {
  SimulatedDisk disk;
  Client client;
  client.open(disk);
  client.put("purged", "body");
  client.open(disk);
  const auto segment = *disk.files().begin();
  ASSERT_TRUE(client.purge("purged"));
  client.close();

  disk.attach()->remove(segment.first);
  client.open(disk);
  client.close();
  auto files = disk.files();
  files.insert(segment);
  SimulatedDisk after_power_loss(files);
  client.open(after_power_loss);
  EXPECT_FALSE(client.get("purged"));
  client.close();
}

TEST(Crash, AKillAtAnyStepKeepsAllThatWasWrittenBefore) {
  Workload workload(seed(), "lru");
  Contents written;
  workload.before_writing = [&] {
    for (const auto& head : missing(written, workload.check())) written.erase(head);
  };
  workload.before_step = [&](Operation operation) {
    if (only_reads(operation)) return;
    EXPECT_THAT(missing(written, workload.check_recovery(workload.disk.files())), IsEmpty());
  };
  for (int round = 0; round < 30; ++round) {
    workload.run_round();
    written = workload.check();
  }
  workload.before_step = [](Operation) {};
  EXPECT_GT(written.size(), 10);
}

TEST(Crash, AKillAtAnyStepIsNotTakenForDamage) {
  Workload workload(seed(), "lru");
  std::set<std::string> complaints;
  workload.before_step = [&](Operation operation) {
    if (only_reads(operation)) return;
    complaints.insert(workload.complaints_about(workload.disk.files()));
  };
  for (int round = 0; round < 80; ++round) workload.run_round();
  workload.before_step = [](Operation) {};
  EXPECT_THAT(complaints, ElementsAre(""));
}

TEST(Crash, AKillWhileASmallerCacheStartsIsNotTakenForDamage) {
  Workload workload(seed(), "lru");
  for (int round = 0; round < 20; ++round) workload.run_round();
  workload.client.options.cache.capacity /= 4;
  workload.client.open(workload.disk);
  std::set<std::string> complaints;
  workload.before_step = [&](Operation) {
    complaints.insert(workload.complaints_about(workload.disk.files()));
  };
  workload.client.settle();
  workload.before_step = [](Operation) {};
  EXPECT_THAT(complaints, ElementsAre(""));
  EXPECT_LT(workload.disk.used_bytes(), 2 * workload.client.options.cache.capacity);
}

TEST(Crash, AKillKeepsEachObjectInItsLevel) {
  Workload workload(seed(), "two-level");
  std::ptrdiff_t in_l2 = 0;
  for (int round = 0; round < 40; ++round) {
    workload.run_round();
    const auto contents = workload.check();
    ASSERT_EQ(workload.check_recovery(workload.disk.files()), contents) << "round " << round;
    in_l2 += std::ranges::count(contents, true, &Contents::value_type::second);
  }
  EXPECT_GT(in_l2, 100);
  EXPECT_EQ(workload.client.log(), "");
}

struct Fault {
  const char* name;
  int error;
  std::vector<Operation> operations;
};

void PrintTo(const Fault& fault, std::ostream* out) { *out << fault.name; }

class FaultSweep : public ::testing::TestWithParam<Fault> {
 protected:
  /// The disk fails from step `first` for a while. False if the workload ended before that.
  static bool run_with_fault_at(int first) {
    Workload workload(seed(), "lru");
    workload.disk.max_write = 20'000;  // so that a failure can tear a write
    int step = -first;
    const int duration = first % 2 == 0 ? 1 : 12;
    workload.before_step = [&](Operation operation) {
      if (std::ranges::count(GetParam().operations, operation) == 0) return;
      ++step;
      if (step > 0 && step <= duration) throw_error(GetParam().error);
    };
    for (int round = 0; round < 12; ++round) workload.run_round();
    workload.before_step = [](Operation) {};

    std::mt19937_64 random(first);
    workload.check_recovery(workload.disk.after_power_loss(random));
    for (int ticks = 0; ticks < 10; ++ticks) workload.client.settle();
    EXPECT_EQ(workload.client.store().stats().fault, "");
    EXPECT_TRUE(workload.client.put("new", "body"));
    workload.client.settle();
    const auto contents = workload.check();
    EXPECT_EQ(workload.check_recovery(workload.disk.files()), contents);
    EXPECT_LE(workload.disk.used_bytes(), workload.client.store().stats().disk_bytes);
    return step > 0;
  }
};

TEST_P(FaultSweep, NothingGoesWrongAndCachingResumes) {
  int first = 0;
  while (run_with_fault_at(first)) {
    ASSERT_FALSE(HasFailure()) << "at step " << first;
    ++first;
  }
  EXPECT_GT(first, 30);
}

using enum Operation;

INSTANTIATE_TEST_SUITE_P(
    Store, FaultSweep,
    ::testing::Values(Fault{"NoSpace", ENOSPC, {kCreate, kWrite, kSync}},
                      Fault{"IoError", EIO, {kList, kOpen, kCreate, kRemove, kRename, kSync, kRead, kWrite}},
                      Fault{"ReadOnly", EROFS, {kCreate, kRemove, kRename, kWrite}},
                      Fault{"NoDescriptors", EMFILE, {kList, kOpen, kCreate}}),
    ::testing::PrintToStringParamName());

TEST(Fault, ShortWritesLoseNothing) {
  Workload workload(seed(), "lru");
  std::mt19937_64 random(seed());
  workload.before_step = [&](Operation) { workload.disk.max_write = 1 + random() % 3000; };
  for (int round = 0; round < 20; ++round) workload.run_round();
  const auto contents = workload.check();
  EXPECT_EQ(workload.check_recovery(workload.disk.files()), contents);
  EXPECT_EQ(workload.client.log(), "");
}

TEST(Fault, IsReportedWhileHitsAndReadersGoOn) {
  SimulatedDisk disk;
  Client client;
  client.open(disk);
  client.put("kept", "body");
  client.put("purged", "body");
  client.settle();
  const auto bytes = body_for("large", kMiB);
  auto writer = client.begin({.key = "large"});
  writer->append(bytes);

  disk.before = [](Operation operation) {
    if (operation == kWrite) throw_error(ENOSPC);
  };
  EXPECT_FALSE(client.purge("purged"));
  EXPECT_FALSE(writer->append("more"));
  EXPECT_TRUE(client.read(*writer->body(), kMiB) == bytes);
  writer.reset();
  for (int ticks = 0; ticks < 10; ++ticks) client.settle();
  EXPECT_THAT(client.store().stats().fault, HasSubstr("No space left"));
  EXPECT_GT(client.store().stats().disk_errors, 0);
  EXPECT_EQ(std::get<Refusal>(client.store().begin_write({.key = "new"})), Refusal::kDiskFault);
  EXPECT_EQ(client.get("kept"), "body");
  EXPECT_EQ(std::ranges::count(client.log(), '\n'), 1);

  disk.before = [](Operation) {};
  for (int ticks = 0; ticks < 10; ++ticks) client.settle();
  EXPECT_THAT(client.log(), HasSubstr("caching has resumed"));
  client.close();
  auto files = disk.files();
  files.erase(kIndexName);
  SimulatedDisk without_index(files);
  client.open(without_index);
  EXPECT_EQ(client.get("kept"), "body");
  EXPECT_FALSE(client.get("purged"));
  client.close();
}

TEST(Fault, AShortageOfDescriptorsDropsNothing) {
  SimulatedDisk disk;
  Client client;
  client.open(disk);
  client.put("key", "body");
  client.open(disk);
  disk.before = [](Operation) { throw_error(EMFILE); };
  EXPECT_FALSE(client.get("key"));
  disk.before = [](Operation) {};
  EXPECT_EQ(client.get("key"), "body");
}

/// A cache with room to spare, so that only damage can cost an object.
class Damage : public ::testing::Test {
 protected:
  void SetUp() override {
    for (int round = 0; round < 25; ++round) workload.run_round();
    contents = workload.check();
    files = workload.disk.files();
    workload.client.options.cache.capacity *= 4;
  }

  /// How many objects it costs. Whatever is lost must be logged, counted, and found by `verify`.
  std::size_t cost_of(const Files& damaged) {
    SimulatedDisk disk(damaged);
    const auto findings = verify(*disk.attach());
    EXPECT_TRUE(disk.files() == damaged);
    Client client;
    client.options = workload.client.options;
    client.open(disk);
    const auto lost = missing(contents, workload.check(client)).size();
    EXPECT_GE(client.store().stats().damaged_objects, lost);
    EXPECT_GE(findings.damaged_objects, lost);
    EXPECT_TRUE(lost == 0 || !client.log().empty());
    return lost;
  }

  static std::size_t objects_in(const std::string& name, const std::string& bytes) {
    std::size_t records = 0;
    if (const auto segment = parse_segment_name(name))
      scan_records(bytes, *segment, 0, [&](auto&&...) { ++records; });
    return parse_body_name(name) ? 1 : records;
  }

  Workload workload{seed(), "lru"};
  Contents contents;
  Files files;
};

TEST_F(Damage, NoneIsFoundInASoundCache) {
  SimulatedDisk disk(files);
  const auto findings = verify(*disk.attach());
  EXPECT_THAT(findings.problems, IsEmpty());
  EXPECT_EQ(findings.sound_objects, contents.size());
}

TEST_F(Damage, AFlippedBitCostsOneObjectAtMostAndNoneInTheIndex) {
  std::mt19937_64 random(seed());
  std::size_t lost = 0;
  for (const auto& [name, bytes] : files) {
    for (int flip = 0; flip < (name == kIndexName ? 60 : 8); ++flip) {
      auto damaged = files;
      const auto offset = flip == 0 ? 0 : flip == 1 ? bytes.size() - 1 : random() % bytes.size();
      damaged[name][offset] = static_cast<char>(bytes[offset] ^ (1 << flip % 8));
      const auto cost = cost_of(damaged);
      ASSERT_LE(cost, name == kIndexName ? 0 : 1) << name << " at " << offset;
      lost += cost;
    }
  }
  EXPECT_GT(lost, 20);
}

TEST_F(Damage, ATruncatedOrDeletedFileCostsOnlyItsOwnObjects) {
  for (const auto& [name, bytes] : files) {
    auto damaged = files;
    for (const auto size : {bytes.size() - 1, bytes.size() / 2, 0UL}) {
      damaged[name].resize(size);
      EXPECT_LE(cost_of(damaged), objects_in(name, bytes)) << name << " cut to " << size;
    }
    damaged.erase(name);
    EXPECT_LE(cost_of(damaged), objects_in(name, bytes)) << name << " deleted";
  }
}

TEST_F(Damage, ALostIndexIsLoggedAndCounted) {
  files.erase(kIndexName);
  SimulatedDisk disk(files);
  Client client;
  client.open(disk);
  EXPECT_THAT(client.log(), HasSubstr("the index is missing"));
  EXPECT_EQ(client.store().stats().damaged_indexes, 1);
}

TEST(LargeBody, BreaksOffAtABadBlockAndIsDropped) {
  SimulatedDisk disk;
  Client client;
  client.open(disk);
  client.put("large", body_for("large", 3 * kMiB));
  client.open(disk);
  disk.edit(body_name(1), [](std::string& bytes) { bytes[2 * kMiB] ^= 1; });
  const auto object = client.find("large").at(0);
  EXPECT_TRUE(client.read(*object, kMiB) == body_for("large", kMiB));
  EXPECT_FALSE(client.read(*object));
  EXPECT_FALSE(object->try_read(2 * kMiB));
  EXPECT_THAT(client.find("large"), IsEmpty());
  EXPECT_EQ(client.store().stats().damaged_objects, 1);
}

TEST(LargeBody, IsCheckedAgainOnceAnotherProgramHasChangedItsFile) {
  SimulatedDisk disk;
  Client client;
  client.open(disk);
  const auto object = client.put("large", body_for("large", 3 * kMiB));
  client.settle();
  ASSERT_TRUE(object->try_read(2 * kMiB));
  disk.edit(body_name(1), [](std::string& bytes) { bytes[2 * kMiB] ^= 1; });
  EXPECT_TRUE(client.read(*object, kMiB) == body_for("large", kMiB));
  EXPECT_TRUE(object->try_read(0));
  EXPECT_FALSE(client.read(*object));
}

TEST(LargeBody, TrustsNoBlockThatTheKernelMayHaveReadAhead) {
  SimulatedDisk disk;
  Client client;
  client.open(disk);
  const auto object = client.put("large", body_for("large", 3 * kMiB));
  client.settle();
  disk.is_warm = false;
  ASSERT_TRUE(client.read(*object, kMiB));
  disk.is_warm = true;
  EXPECT_TRUE(object->try_read(0));
  EXPECT_FALSE(object->try_read(2 * kMiB));
}

TEST(Scan, TakesNoRecordFromInsideABody) {
  SimulatedDisk victim;
  SimulatedDisk forger;
  Client client;
  client.open(forger);
  client.put("forged", "poison");
  client.open(victim);
  for (const auto& [name, bytes] : forger.files()) client.put(name, bytes);
  client.close();

  auto files = victim.files();
  files.erase(kIndexName);
  files.begin()->second[0] ^= 1;
  SimulatedDisk damaged(files);
  client.open(damaged);
  EXPECT_FALSE(client.get("forged"));
  EXPECT_TRUE(client.get(kIndexName));
  client.close();
}

/// tests/store/format-1 is `sample_cache` as the first release wrote it. It must never be made anew.
TEST(Format, OpensVersion1WithAndWithoutItsIndex) {
  Files files;
  for (const auto& entry : std::filesystem::directory_iterator("tests/store/format-1/cubby-format-1")) {
    files[entry.path().filename()] = (std::ostringstream() << std::ifstream(entry.path()).rdbuf()).str();
  }
  for (const bool has_index : {true, false}) {
    if (!has_index) files.erase(kIndexName);
    SimulatedDisk disk(files);
    Client client;
    client.open(disk);
    EXPECT_EQ(client.get("page"), "a page");
    EXPECT_EQ(client.find("page").at(0)->head(), "page's head");
    EXPECT_EQ(client.get("empty"), "");
    EXPECT_TRUE(client.get("large") == std::string(128 * kKiB, 'a') + "end");
    EXPECT_EQ(client.find("large").at(0)->head(), "new head");
    EXPECT_EQ(client.find("large").at(0)->content_class(), 1);
    EXPECT_EQ(client.get("varied"), "plain");
    EXPECT_EQ(client.find("varied").at(1)->variant(), "gzip");
    EXPECT_FALSE(client.get("purged"));
    EXPECT_EQ(client.log().empty(), has_index);
  }
}

}  // namespace
}  // namespace cubby::store::testing
