#pragma once

#include <array>
#include <functional>
#include <map>
#include <memory>
#include <mutex>
#include <string>

#include "proxy/caching/fetch/in_flight.hpp"

namespace cubby::proxy {

/// The fetches under way on all threads, by URL. Most have one client and are never heard of by another, so
/// the `InFlight` of one is made only when somebody asks for it.
class FetchTable {
  struct Entry {
    /// Needs the lock.
    const std::shared_ptr<InFlight>& flight();

    net::Loop& loop;
    std::optional<std::string> purpose;
    bool has_client = false;
    std::shared_ptr<InFlight> made;
    std::unique_ptr<InFlight::Reader> first_reader;  ///< the client's place, until it takes it
  };

  using Entries = std::multimap<std::string, Entry, std::less<>>;
  struct Shard;

 public:
  /// Keeps a fetch in the table for as long as it lives. However that ends, nobody is left waiting.
  class Listing {
   public:
    Listing(Shard& shard, Entries::iterator entry) : shard_(&shard), entry_(entry) {}
    Listing(Listing&& other) noexcept : shard_(std::exchange(other.shard_, nullptr)), entry_(other.entry_) {}
    ~Listing();

    std::shared_ptr<InFlight> flight() const;

    /// For the client that has started it.
    std::unique_ptr<InFlight::Reader> take_first_reader();

    /// Leaves the table, and tells those who have come to wait, if any have.
    void end_with(Outcome outcome);

    /// Cancels the fetches of this variant that began earlier, so that a slow one cannot store an older
    /// version.
    void supersede_earlier(std::string_view variant) const;

    /// Where this fetch and another of the same body overlap, the one that begins there brings the bytes.
    void divide_work() const;

    /// Nobody waits for a URL whose last answer could not be shared.
    void remember_sharing(bool could_share) const;

   private:
    /// Null if nobody has asked for it.
    std::shared_ptr<InFlight> leave();

    Shard* shard_;  ///< null once it has left
    Entries::iterator entry_;
  };

  /// One URL's fetches, locked, so that looking for one to join and starting one are a single step.
  class View {
   public:
    View(FetchTable& table, std::string_view url);

    /// Those that may be worth joining, oldest first.
    std::vector<std::shared_ptr<InFlight>> flights() const;
    bool has_purpose(const std::string& purpose) const;

    /// For a fetch that is to run on `loop`. See `InFlight` for the purpose.
    Listing add(net::Loop& loop, std::optional<std::string> purpose, bool has_client);

   private:
    std::string_view url_;
    std::size_t hash_;
    Shard& shard_;
    std::scoped_lock<std::mutex> lock_;
  };

  /// With a class, it spares the fetches that are known to bring another.
  void cancel(std::string_view url, std::optional<cache::ClassId> content_class = {});

  std::vector<std::string> urls();

 private:
  struct alignas(64) Shard {
    std::size_t& unshared_slot(std::size_t url_hash) { return unshared[(url_hash >> 16) % unshared.size()]; }

    std::mutex mutex;
    Entries entries;
    std::array<std::size_t, 128> unshared{};
  };

  Shard& shard_of(std::size_t url_hash) { return shards_[url_hash % shards_.size()]; }

  std::array<Shard, 64> shards_;
};

}  // namespace cubby::proxy
