#pragma once

#include <deque>
#include <functional>
#include <vector>

#include "hookspool/core/records/directory_change.hpp"
#include "hookspool/dispatch/cluster/membership.hpp"
#include "hookspool/intake/directory.hpp"
#include "hookspool/store/group_commit.hpp"

namespace hookspool {

/// Keeps the directory in memory and the one in the store the same.
///
/// Changes are made one at a time, and each is planned only when its turn comes. So two that
/// overlap, such as a PATCH and the disabling after a 410, cannot undo one another. In a
/// cluster a change is stored only on the revision that it was planned on, and is else planned
/// again.
class Registry {
 public:
  /// May be called more than once.
  using Plan = std::function<Result<DirectoryChange>(const Directory&)>;
  using Done = std::function<void(const Result<DirectoryChange>&)>;

  Registry(GroupCommit& store, const DirectoryChange& stored, Membership* membership = nullptr);

  [[nodiscard]] const Directory& directory() const { return directory_; }

  /// The directory shows the change once it is committed, just before `done` is called.
  void change(Plan plan, Done done);

  using CaughtUp = std::function<void(const Result<>&)>;

  /// Calls `done` once the directory shows all that any node had committed by now.
  void catch_up(CaughtUp done);

  using Observer = std::function<void(const DirectoryChange&)>;

  /// `observer` hears of each change once the directory shows it.
  void observe(Observer observer) { observers_.push_back(std::move(observer)); }

  /// `observer` hears of the temporary subscriptions that it finds while it catches up.
  void observe_subscriptions(std::function<void(const TemporarySubscription&)> observer) {
    subscription_observer_ = std::move(observer);
  }

 private:
  struct Turn {
    Plan plan;
    Done done;
  };

  void take_turns();
  void read_news();
  void take(const DirectoryNews& news);
  [[nodiscard]] Turn next_turn();
  void plan_next();
  void propose(Turn turn, const DirectoryChange& planned);
  void apply(const DirectoryChange& change);

  GroupCommit& store_;
  Membership* membership_;
  Bookmark bookmark_;
  Directory directory_;
  std::vector<Observer> observers_;
  std::function<void(const TemporarySubscription&)> subscription_observer_ = [](const auto&) {};
  std::deque<Turn> waiting_;
  std::vector<CaughtUp> catching_up_;
  bool busy_ = false;
};

}  // namespace hookspool
