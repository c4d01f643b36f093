#pragma once

#include <array>
#include <map>
#include <set>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

#include "hookspool/core/budget/budget.hpp"
#include "hookspool/core/records/callback.hpp"
#include "hookspool/core/records/event.hpp"

namespace hookspool {

/// The callbacks that wait for later events with the same reference. They are kept in memory, so
/// that matching a submission reads nothing from the store.
class TemporarySubscriptions {
 public:
  /// If `budgets` is given, each subscription counts against its tenant's budget.
  explicit TemporarySubscriptions(Budgets* budgets = nullptr) : budgets_(budgets) {}

  /// What a subscription counts for: one, and one more for each 4 KiB of memory that it takes.
  [[nodiscard]] static std::size_t weight_of(const TemporarySubscription& subscription);

  /// The subscription that `other` would replace. Null if there is none.
  [[nodiscard]] const TemporarySubscription* replaced_by(const TemporarySubscription& other) const;

  void add(TemporarySubscription subscription);
  void remove_tenant(std::string_view tenant);
  void remove_expired(Time now);

  [[nodiscard]] std::size_t size() const { return entries_.size(); }

  [[nodiscard]] std::vector<const TemporarySubscription*> of(std::string_view tenant) const;

  /// The subscriptions that have the event's tenant and reference. The caller must still check
  /// their expiry and their event types.
  [[nodiscard]] std::vector<const TemporarySubscription*> about(const Event& event) const;

 private:
  /// Tenant, reference and URL.
  using Key = std::array<std::string, 3>;

  [[nodiscard]] static Key key_of(const TemporarySubscription& subscription);
  void remove(const Key& key);

  Budgets* budgets_;

  std::map<Key, TemporarySubscription> entries_;
  /// The entries in the order in which they expire. The pointers are to the keys of `entries_`.
  std::set<std::pair<Time, const Key*>> expiries_;
};

}  // namespace hookspool
