#pragma once

#include <deque>
#include <functional>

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

  /// `observer` hears of every endpoint that was added, changed or removed.
  void observe(std::function<void(EndpointId)> observer) { observer_ = std::move(observer); }

 private:
  struct Turn {
    Plan plan;
    Done done;
  };

  void take_turns();
  void apply(const DirectoryChange& change);

  GroupCommit& store_;
  Directory directory_;
  std::function<void(EndpointId)> observer_;
  std::deque<Turn> waiting_;
  bool busy_ = false;
};

}  // namespace hookspool
