#include "hookspool/dispatch/registry.hpp"

#include <utility>

namespace hookspool {

Registry::Registry(GroupCommit& store, const DirectoryChange& stored, Membership* membership)
    : store_(store), membership_(membership) {
  directory_.apply(stored);
  if (membership_ != nullptr) bookmark_ = std::make_shared<const Bookmark>(membership_->start());
}

void Registry::change(Plan plan, Done done, std::string_view tenant) {
  waiting_.push(tenant,
                {.plan = std::move(plan), .done = std::move(done), .tenant = std::string(tenant)});
  take_turns();
}

void Registry::catch_up(CaughtUp done) {
  if (membership_ == nullptr) {
    done({});
    return;
  }
  catching_up_.push_back(std::move(done));
  take_turns();
}

void Registry::take_turns() {
  while (!busy_ && !(waiting_.empty() && catching_up_.empty())) {
    membership_ != nullptr ? read_news() : plan_next();
  }
}

/// Reads what other nodes have changed. This also runs before each plan, so that a change is not
/// refused for lack of something that another node has just made, such as its tenant.
void Registry::read_news() {
  busy_ = true;
  store_.call([&cluster = membership_->cluster(),
               since = bookmark_](Store&) { return cluster.read_news(*since); },
              [this, askers = std::exchange(catching_up_, {}),
               has_turn = !waiting_.empty()](const Result<DirectoryNews>& news) {
                if (news) take(*news);
                for (const auto& done : askers) done(news ? Result<>() : Failure(news.error()));
                if (has_turn && !news) next_turn().done(Failure(news.error()));
                busy_ = false;
                if (has_turn && news) plan_next();
                take_turns();
              });
}

void Registry::take(const DirectoryNews& news) {
  if (news.bookmark.revision != bookmark_->revision) {
    apply(news.removed);
    apply(news.written);
  }
  news_observer_(news);
  bookmark_ = std::make_shared<const Bookmark>(news.bookmark);
}

Registry::Turn Registry::next_turn() {
  return waiting_.pop().value_or(Turn());
}

void Registry::plan_next() {
  auto turn = next_turn();
  auto planned = turn.plan(directory_);
  if (!planned) {
    turn.done(planned);
    return;
  }
  busy_ = true;
  if (membership_ != nullptr) {
    propose(std::move(turn), *planned);
    return;
  }
  store_.apply(*planned, [this, planned, done = std::move(turn.done)](const Result<>& stored) {
    if (stored) apply(*planned);
    done(stored ? planned : Failure(stored.error()));
    busy_ = false;
    take_turns();
  });
}

void Registry::propose(Turn turn, const DirectoryChange& planned) {
  store_.call([&cluster = membership_->cluster(), revision = bookmark_->revision,
               planned](Store&) { return cluster.apply_on(revision, planned); },
              [this, planned, turn = std::move(turn)](const Result<bool>& is_made) {
                if (!is_made) {
                  turn.done(Failure(is_made.error()));
                } else if (*is_made) {
                  auto next = *bookmark_;
                  ++next.revision;
                  bookmark_ = std::make_shared<const Bookmark>(std::move(next));
                  apply(planned);
                  membership_->tell().has_news = true;
                  turn.done(planned);
                } else {
                  waiting_.push_front(turn.tenant, turn);  // another node was first
                }
                busy_ = false;
                take_turns();
              });
}

void Registry::apply(const DirectoryChange& change) {
  directory_.apply(change);
  for (const auto& observer : observers_) observer(change);
}

}  // namespace hookspool
