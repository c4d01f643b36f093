#pragma once

#include <functional>
#include <memory>
#include <string>
#include <string_view>
#include <vector>

#include "hookspool/core/budget/fair_line.hpp"
#include "hookspool/core/records/directory_change.hpp"
#include "hookspool/dispatch/cluster/membership.hpp"
#include "hookspool/intake/directory.hpp"
#include "hookspool/store/group_commit.hpp"

namespace hookspool {

/// Keeps the directory in memory and the one in the store the same.
///
/// Changes are made one at a time, and each is planned only when its turn comes. So two that
/// overlap, such as a PATCH and the disabling after a 410, cannot undo one another. In a cluster, a
/// change is stored only if the directory still has the revision that it was planned on. Otherwise
/// it is planned again.
class Registry {
 public:
  /// Works out a change from the directory as it is. In a cluster, a plan may be called
  /// more than once.
  using Plan = std::function<Result<DirectoryChange>(const Directory&)>;
  using Done = std::function<void(const Result<DirectoryChange>&)>;

  Registry(GroupCommit& store, const DirectoryChange& stored, Membership* membership = nullptr);

  [[nodiscard]] const Directory& directory() const { return directory_; }

  /// The directory shows the change once it is committed, just before `done` is called. The
  /// changes of different tenants take turns.
  void change(Plan plan, Done done, std::string_view tenant = {});

  /// How far the directory in memory has been read. Null outside a cluster.
  [[nodiscard]] const std::shared_ptr<const Bookmark>& bookmark() const { return bookmark_; }

  /// Takes news that were read on the store's thread, since `bookmark` or an earlier one.
  void take(const DirectoryNews& news);

  using CaughtUp = std::function<void(const Result<>&)>;

  /// Calls `done` once the directory shows every change that any node had committed before this
  /// call. Outside a cluster that is at once.
  void catch_up(CaughtUp done);

  using Observer = std::function<void(const DirectoryChange&)>;

  /// `observer` hears of each change once the directory shows it.
  void observe(Observer observer) { observers_.push_back(std::move(observer)); }

  /// `observer` hears of all news, once the directory shows them.
  void observe_news(std::function<void(const DirectoryNews&)> observer) {
    news_observer_ = std::move(observer);
  }

 private:
  struct Turn {
    Plan plan;
    Done done;
    std::string tenant;
  };

  void take_turns();
  void read_news();
  [[nodiscard]] Turn next_turn();
  void plan_next();
  void propose(Turn turn, const DirectoryChange& planned);
  void apply(const DirectoryChange& change);

  GroupCommit& store_;
  Membership* membership_;
  std::shared_ptr<const Bookmark> bookmark_;
  Directory directory_;
  std::vector<Observer> observers_;
  std::function<void(const DirectoryNews&)> news_observer_ = [](const auto&) {};
  FairLine<Turn> waiting_;
  std::vector<CaughtUp> catching_up_;
  bool busy_ = false;
};

}  // namespace hookspool
