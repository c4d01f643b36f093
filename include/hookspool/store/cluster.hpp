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
#include "hookspool/store/bookmark.hpp"

// What the nodes of a cluster say to the store that they share, and through it to each other.
namespace hookspool {

/// Nodes lease slots and not single lanes, so that a new lane already has a node. The count is
/// prime, so that no pattern in the ticks crowds lanes into a few slots. The SQL has the
/// same number in it.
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
  /// Names something that only one process can hold at a time, such as a locked data directory. An
  /// earlier node with the same home must therefore have ended, and its slots are freed without
  /// waiting for its lease to run out. May be empty.
  std::string home;
};

/// The facts about a lane that only the node which sends it knows.
struct LaneActivity {
  LaneState state = LaneState::active;
  std::size_t in_flight = 0;
  /// When the lane may start its next request, if it has to wait for a probe, a Retry-After or its
  /// rate limit. Another node's report is a few seconds old, so this may have passed.
  std::optional<Time> next_start;
  /// The delivery whose attempt failed last. Nothing once an attempt has succeeded, and until one
  /// has failed in this process.
  std::optional<DeliveryId> last_failed;

  bool operator==(const LaneActivity&) const = default;
};

/// Lanes that are active and have nothing in flight are left out.
using LaneActivities = std::map<LaneId, LaneActivity>;

enum class NodeState : std::uint8_t {
  alive,
  stopping,
  dead,
  /// It runs, but something keeps it from sending.
  failing,
};

constexpr auto names_of(NodeState /*tag*/) {
  return std::to_array<std::string_view>({"alive", "stopping", "dead", "failing"});
}

/// A node as of its last renewal. The times are by the store's clock.
struct NodeRecord {
  NodeIdentity identity;
  NodeState state = NodeState::alive;
  Time started_at;
  Time renewed_at;
  Slots slots;
  LaneActivities lanes;
  /// What keeps the node from sending. Empty if nothing does.
  std::string problem;
};

/// How well a node can send. The slots are divided among the living nodes that are fittest.
enum class Fitness : std::uint8_t {
  fit,
  /// Some of its sending fails for a reason of its own. It gets slots only if no node is fit.
  impaired,
  /// It gets no slots.
  unable,
};

constexpr auto names_of(Fitness /*tag*/) {
  return std::to_array<std::string_view>({"fit", "impaired", "unable"});
}

struct Renewal {
  /// How long the lease is to last from now, by the store's clock.
  Duration lease{};
  bool is_stopping = false;
  /// The slots to free. The node has nothing of their lanes left in memory.
  Slots given_up;
  /// The slots of which the node still has something in memory. If it has lost one of them, it is
  /// not given that slot again, because it could not tell that another node has had it meanwhile.
  Slots in_use;
  LaneActivities lanes;
  Fitness fitness = Fitness::fit;
  /// Why the node is not fit, for the other nodes to show.
  std::string problem;
};

struct Lease {
  Slots slots;
  /// How many slots this node should have. The shares of the living nodes add up to all slots.
  std::size_t share = 0;
  /// All nodes, oldest first, including this one and those that died recently.
  std::vector<NodeRecord> nodes;
  /// Set if the store no longer lets this node work, because its schema or its master key has been
  /// changed. It says what to do. The store then counts the node as `unable`, whatever it reports.
  std::string refusal;
};

/// What one node tells the others, so that they know where to look in the store. Hints can be lost,
/// so they only save time, and nothing may depend on them.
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
  /// Some hints may have been lost. The receiving side sets this itself, and no node sends it.
  bool has_gap = false;

  bool operator==(const Hints&) const = default;
};

/// What has changed since a bookmark. Apply the members in the order in which they stand here.
struct DirectoryNews {
  DirectoryChange removed;
  DirectoryChange written;
  std::vector<TemporarySubscription> subscriptions;
  Bookmark bookmark;
  /// The highest tick of any stored event or audit entry.
  std::int64_t last_tick = 0;
};

/// One node's membership in a store that several nodes share: its lease, its hints, and its view of
/// the directory. Calls block. Once a `Cluster` exists, its store drops any `AttemptRecord` whose
/// lane is not in one of this node's slots.
class Cluster {
 public:
  virtual ~Cluster() = default;

  [[nodiscard]] virtual NodeId node() const = 0;

  // `read_time`, `renew`, `leave` and `tell` share a connection of their own. Call them from one
  // thread at a time.

  /// The time by the store's clock. It takes one round trip, and nothing else.
  [[nodiscard]] virtual Result<Time> read_time() = 0;

  /// Extends the lease. The first call joins the cluster. The node takes free slots and the slots
  /// of dead nodes, until it has its share.
  [[nodiscard]] virtual Result<Lease> renew(const Renewal& renewal) = 0;
  /// Frees all slots of this node.
  [[nodiscard]] virtual Result<> leave() = 0;
  [[nodiscard]] virtual Result<> tell(const Hints& hints) = 0;

  /// From now on, `hear` is called with the hints that other nodes tell. It may be
  /// called on any thread.
  virtual void listen(std::function<void(Hints)> hear) = 0;

  // The remaining calls use the `Store`'s connection, so make them on the store's thread.

  [[nodiscard]] virtual Result<Bookmark> read_bookmark() = 0;
  [[nodiscard]] virtual Result<DirectoryNews> read_news(const Bookmark& since) = 0;
  /// Stores `change` as the directory's next revision. If `revision` is not the latest, it changes
  /// nothing and returns false.
  [[nodiscard]] virtual Result<bool> apply_on(std::int64_t revision,
                                              const DirectoryChange& change) = 0;
  /// The backlog of all lanes, and not only of this node's.
  [[nodiscard]] virtual Result<std::vector<LaneBacklog>> read_backlog() = 0;
};

}  // namespace hookspool
