#pragma once

#include <bitset>
#include <cstddef>
#include <cstdint>
#include <functional>
#include <map>
#include <set>
#include <string>
#include <string_view>
#include <vector>

#include "hookspool/core/error.hpp"
#include "hookspool/core/records/backlog.hpp"
#include "hookspool/core/records/directory_change.hpp"
#include "hookspool/core/records/lane_state.hpp"

// What the nodes that share one store say to it, and through it to each other.
namespace hookspool {

/// Lanes are leased by the slot, so that a new lane has its node already. The number is prime, so
/// that no pattern in the ticks crowds some slots. The schema has it too.
inline constexpr std::size_t slot_count = 251;
using Slots = std::bitset<slot_count>;

[[nodiscard]] inline std::size_t slot_of(LaneId lane) {
  return static_cast<std::size_t>(lane.tick < 0 ? -lane.tick : lane.tick) % slot_count;
}

struct NodeKind {
  static constexpr std::string_view prefix = "node_";
};
using NodeId = Id<NodeKind>;

/// One run of the daemon.
struct NodeIdentity {
  NodeId id;
  std::string host;
  std::int64_t pid = 0;
  std::string version;
  /// Names something that only one process can hold at a time. An earlier node with the same home
  /// has therefore ended, and its lease is not waited out. May be empty.
  std::string home;
};

/// What only a lane's own node knows of it.
struct LaneActivity {
  LaneState state = LaneState::active;
  std::size_t in_flight = 0;

  bool operator==(const LaneActivity&) const = default;
};

/// It leaves out the lanes that are active and have nothing in flight.
using LaneActivities = std::map<LaneId, LaneActivity>;

enum class NodeState : std::uint8_t { alive, stopping, dead };

constexpr auto names_of(NodeState /*tag*/) {
  return std::to_array<std::string_view>({"alive", "stopping", "dead"});
}

/// A node as of its last renewal. Times are the store's.
struct NodeRecord {
  NodeIdentity identity;
  NodeState state = NodeState::alive;
  Time started_at;
  Time renewed_at;
  Slots slots;
  LaneActivities lanes;
};

struct Renewal {
  /// From now, by the store's clock.
  Duration lease{};
  bool is_stopping = false;
  /// To be freed. The node has nothing of them in memory.
  Slots given_up;
  /// Those that it has something of in memory. If they are no longer its own, it is not given them
  /// again, for it could not tell that another node has had them meanwhile.
  Slots in_use;
  LaneActivities lanes;
};

struct Lease {
  Slots slots;
  /// How many it should have. The shares of the living nodes add up to all slots.
  std::size_t share = 0;
  /// Oldest first, with this one, and with those that died lately.
  std::vector<NodeRecord> nodes;
};

/// Where a node should look. Hints can be lost, so they only ever save time.
struct Hints {
  /// Lanes that have new deliveries.
  std::set<LaneId> filled;
  /// Lanes whose deliveries were retried or cancelled.
  std::set<LaneId> amended;
  std::set<LaneId> flushed;
  /// The directory or the temporary subscriptions have changed.
  bool has_news = false;
  /// A node has come or gone, or has freed slots.
  bool shares_changed = false;
  /// Any hint may have been lost. It is heard, and never told.
  bool has_gap = false;

  bool operator==(const Hints&) const = default;
};

/// How much of the directory and of the temporary subscriptions a node has read.
struct Bookmark {
  /// Each change of the directory adds one.
  std::int64_t revision = 0;
  /// Means something to the store alone.
  std::string subscriptions;
};

/// What has changed since a bookmark. To be applied in this order.
struct DirectoryNews {
  DirectoryChange removed;
  DirectoryChange written;
  std::vector<TemporarySubscription> subscriptions;
  Bookmark bookmark;
};

/// One node's part in a store that several share. Calls block. From its making on, that store drops
/// any `AttemptRecord` whose lane is not in a slot of this node.
class Cluster {
 public:
  virtual ~Cluster() = default;

  [[nodiscard]] virtual NodeId node() const = 0;

  // These three have a connection of their own, and come from one thread at a time.

  /// The first joins the cluster. Takes free slots, and those of dead nodes, up to the share.
  [[nodiscard]] virtual Result<Lease> renew(const Renewal& renewal) = 0;
  /// Frees all its slots.
  [[nodiscard]] virtual Result<> leave() = 0;
  [[nodiscard]] virtual Result<> tell(const Hints& hints) = 0;

  /// From now on `hear` gets what other nodes tell, on any thread.
  virtual void listen(std::function<void(Hints)> hear) = 0;

  // These are calls of the `Store`, and keep to its thread.

  [[nodiscard]] virtual Result<Bookmark> read_bookmark() = 0;
  [[nodiscard]] virtual Result<DirectoryNews> read_news(const Bookmark& since) = 0;
  /// Makes the next revision. Returns false, and changes nothing, unless `revision` is the latest.
  [[nodiscard]] virtual Result<bool> apply_on(std::int64_t revision,
                                              const DirectoryChange& change) = 0;
  /// Of all lanes.
  [[nodiscard]] virtual Result<std::vector<LaneBacklog>> read_backlog() = 0;
};

}  // namespace hookspool
