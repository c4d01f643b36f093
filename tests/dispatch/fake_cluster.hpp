#pragma once

#include <functional>
#include <optional>
#include <utility>
#include <vector>

#include "hookspool/core/clock.hpp"
#include "hookspool/store/cluster.hpp"
#include "hookspool/store/store.hpp"
#include "support/records.hpp"

namespace hookspool {

/// The rest of a cluster, played by the test, around a store of any kind.
class FakeCluster final : public Cluster {
 public:
  /// Another node changes the directory, and tells nobody.
  Result<> change_elsewhere(const DirectoryChange& change) {
    HS_TRY(store->apply(change));
    changes_.push_back(change);
    return {};
  }

  [[nodiscard]] NodeId node() const override { return numbered<NodeId>(1); }

  Result<Time> read_time() override { return clock->now(); }

  Result<Lease> renew(const Renewal& renewal) override {
    HS_TRY(permission());
    last_renewal = renewal;
    const bool is_passed_over = renewal.fitness != Fitness::fit || !refusal.empty();
    const auto due = is_passed_over ? 0 : share;
    own &= ~renewal.given_up;
    for (std::size_t slot = 0; slot < slot_count && own.count() < due; ++slot) {
      if (!foreign[slot] && !renewal.in_use[slot]) own.set(slot);
    }
    return Lease{.slots = own, .share = renewal.is_stopping ? 0 : due, .refusal = refusal};
  }

  Result<> leave() override {
    own.reset();
    return {};
  }

  Result<> tell(const Hints& hints) override {
    told.push_back(hints);
    return {};
  }

  void listen(std::function<void(Hints)> hearer) override { hear = std::move(hearer); }

  Result<Bookmark> read_bookmark() override { return Bookmark{.revision = std::ssize(changes_)}; }

  Result<DirectoryNews> read_news(const Bookmark& since) override {
    HS_TRY(permission());
    if (on_news_read) std::exchange(on_news_read, nullptr)();
    DirectoryNews news{.subscriptions = std::exchange(subscriptions, {}),
                       .bookmark = {.revision = std::ssize(changes_)}};
    const auto append = [](auto& all, const auto& more) {
      all.insert(all.end(), more.begin(), more.end());
    };
    for (auto change = changes_.begin() + since.revision; change != changes_.end(); ++change) {
      append(news.written.tenants, change->tenants);
      append(news.written.endpoints, change->endpoints);
      append(news.removed.removed_endpoints, change->removed_endpoints);
      append(news.removed.removed_tenants, change->removed_tenants);
    }
    return news;
  }

  Result<bool> apply_on(std::int64_t revision, const DirectoryChange& change) override {
    if (const auto first = std::exchange(rival, std::nullopt)) HS_TRY(change_elsewhere(*first));
    if (revision != std::ssize(changes_)) return false;
    HS_TRY(change_elsewhere(change));
    return true;
  }

  Result<std::vector<LaneBacklog>> read_backlog() override {
    return HS_TRY(store->recover()).backlog;
  }

  Store* store = nullptr;
  const Clock* clock = nullptr;
  Renewal last_renewal;
  std::string refusal;
  bool is_away = false;
  std::size_t share = slot_count;
  Slots own;
  /// Held by other nodes.
  Slots foreign;
  /// Made by another node just before this one's next change.
  std::optional<DirectoryChange> rival;
  /// Started on another node.
  std::vector<TemporarySubscription> subscriptions;
  /// Called once, while the node next catches up.
  std::function<void()> on_news_read;
  std::vector<Hints> told;
  std::function<void(Hints)> hear;

 private:
  [[nodiscard]] Result<> permission() const {
    if (is_away) return fail(Code::store_unavailable, "The database is away.");
    return {};
  }

  std::vector<DirectoryChange> changes_;
};

}  // namespace hookspool
