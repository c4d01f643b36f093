#pragma once

#include <deque>
#include <functional>
#include <vector>

#include "hookspool/core/directory_change.hpp"
#include "hookspool/intake/directory.hpp"
#include "hookspool/store/group_commit.hpp"

namespace hookspool {

/// Keeps the directory in memory and the one in the store the same.
///
/// Changes are made one at a time, and each is planned only when its turn comes. So two that
/// overlap, such as a PATCH and the disabling after a 410, cannot undo one another.
class Registry {
 public:
  using Plan = std::function<Result<DirectoryChange>(const Directory&)>;
  using Done = std::function<void(const Result<DirectoryChange>&)>;

  Registry(GroupCommit& store, const DirectoryChange& stored);

  [[nodiscard]] const Directory& directory() const { return directory_; }

  /// The directory shows the change once it is committed, just before `done` is called.
  void change(Plan plan, Done done);

  using Observer = std::function<void(const DirectoryChange&)>;

  /// `observer` hears of each change once the directory shows it.
  void observe(Observer observer) { observers_.push_back(std::move(observer)); }

 private:
  struct Turn {
    Plan plan;
    Done done;
  };

  void take_turns();
  void apply(const DirectoryChange& change);

  GroupCommit& store_;
  Directory directory_;
  std::vector<Observer> observers_;
  std::deque<Turn> waiting_;
  bool busy_ = false;
};

}  // namespace hookspool
