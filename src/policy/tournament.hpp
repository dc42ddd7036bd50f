#pragma once

#include <cstddef>
#include <cstdint>
#include <vector>

#include "cubby/policy/objects.hpp"

namespace cubby::policy {

/// Finds the object with the greatest (time to its next request) / weight. That order changes as time passes,
/// so each match records when its result may turn, and only those that are due are played again. It takes
/// over `Usage::note`.
class Tournament {
 public:
  explicit Tournament(Objects& objects) : objects_(objects) {}

  void insert(ObjectId id, std::uint64_t next_request, double weight);
  void erase(ObjectId id);

  /// `now` never goes back.
  ObjectId winner(std::uint64_t now);

 private:
  struct Player {
    double next_request = 0;  ///< infinite for never
    double weight = 0;
    std::uint64_t last_used = 0;
    ObjectId id = kNoObject;
  };

  struct Match {
    std::uint32_t winner = 0;  ///< a position in `players_`
    double due = 0;            ///< when this match, or one below it, must be played again
  };

  void grow();
  void seat(std::uint32_t position, const Player& player);
  Match result(std::size_t node, double now);
  Match play(std::uint32_t first, std::uint32_t second, double now) const;

  Objects& objects_;
  std::vector<Player> players_;
  std::vector<Match> matches_;  ///< a binary tree with its root at 1, and the players as its leaves
  std::vector<std::uint32_t> free_seats_;
};

}  // namespace cubby::policy
