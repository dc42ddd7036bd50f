#include "policy/tournament.hpp"

#include <algorithm>
#include <cmath>
#include <limits>
#include <utility>

namespace cubby::policy {
namespace {

constexpr double kInfinity = std::numeric_limits<double>::infinity();

}  // namespace

void Tournament::insert(ObjectId id, std::uint64_t next_request, double weight) {
  if (free_seats_.empty()) grow();
  Usage& usage = objects_[id];
  usage.note = free_seats_.back();
  free_seats_.pop_back();
  const double next = next_request == Future::kNever ? kInfinity : static_cast<double>(next_request);
  seat(usage.note, {next, weight, usage.last_used, id});
}

void Tournament::erase(ObjectId id) {
  free_seats_.push_back(objects_[id].note);
  seat(objects_[id].note, {});
}

ObjectId Tournament::winner(std::uint64_t now) {
  return players_[result(1, static_cast<double>(now)).winner].id;
}

// Doubling is fine here: only the simulator knows the future, and it minds no pause.
void Tournament::grow() {
  const std::size_t seated = players_.size();
  players_.resize(std::max<std::size_t>(2, seated * 2));
  matches_.assign(players_.size(), {});
  for (std::size_t free = players_.size(); free > seated; --free) {
    free_seats_.push_back(static_cast<std::uint32_t>(free - 1));
  }
}

void Tournament::seat(std::uint32_t position, const Player& player) {
  players_[position] = player;
  for (std::size_t node = (matches_.size() + position) / 2; node > 0 && matches_[node].due > 0; node /= 2) {
    matches_[node].due = 0;
  }
}

Tournament::Match Tournament::result(std::size_t node, double now) {
  if (node >= matches_.size()) return {static_cast<std::uint32_t>(node - matches_.size()), kInfinity};
  Match& match = matches_[node];
  if (match.due <= now) {
    const Match left = result(2 * node, now);
    const Match right = result(2 * node + 1, now);
    match = play(left.winner, right.winner, now);
    match.due = std::min({match.due, left.due, right.due});
  }
  return match;
}

Tournament::Match Tournament::play(std::uint32_t first, std::uint32_t second, double now) const {
  if (players_[first].id == kNoObject) return {second, kInfinity};
  if (players_[second].id == kNoObject) return {first, kInfinity};

  const auto rank = [now](const Player& player) {
    return std::pair((now - player.next_request) / player.weight, player.last_used);
  };
  if (rank(players_[second]) < rank(players_[first])) std::swap(first, second);
  const Player& winner = players_[first];
  const Player& loser = players_[second];

  // Only a heavier object, whose score falls more slowly, can catch up.
  if (loser.weight <= winner.weight || winner.next_request == kInfinity) return {first, kInfinity};
  const double crossing = (winner.next_request * loser.weight - loser.next_request * winner.weight) /
                          (loser.weight - winner.weight);
  return {first, std::max(now + 1, std::floor(crossing))};
}

}  // namespace cubby::policy
