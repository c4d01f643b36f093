#include "hookspool/dispatch/registry.hpp"

#include <utility>

namespace hookspool {

Registry::Registry(GroupCommit& store, const DirectoryChange& stored) : store_(store) {
  directory_.apply(stored);
}

void Registry::change(Plan plan, Done done) {
  waiting_.push_back({.plan = std::move(plan), .done = std::move(done)});
  take_turns();
}

void Registry::take_turns() {
  while (!busy_ && !waiting_.empty()) {
    auto turn = std::move(waiting_.front());
    waiting_.pop_front();
    auto planned = turn.plan(directory_);
    if (!planned) {
      turn.done(planned);
      continue;
    }
    busy_ = true;
    store_.apply(*planned, [this, planned, done = std::move(turn.done)](Result<> stored) {
      if (stored) apply(*planned);
      done(stored ? planned : Failure(std::move(stored).error()));
      busy_ = false;
      take_turns();
    });
  }
}

void Registry::apply(const DirectoryChange& change) {
  directory_.apply(change);
  for (const auto& observer : observers_) observer(change);
}

}  // namespace hookspool
