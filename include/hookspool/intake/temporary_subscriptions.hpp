#pragma once

#include <array>
#include <functional>
#include <map>
#include <optional>
#include <set>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

#include "hookspool/core/budget/budget.hpp"
#include "hookspool/core/records/callback.hpp"
#include "hookspool/core/records/event.hpp"

namespace hookspool {

/// The callbacks that wait for later events with the same subject. They are kept in memory, so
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
  void end(const EndedSubscription& ended);
  void remove_tenant(std::string_view tenant);
  void remove_expired(Time now);

  [[nodiscard]] std::size_t size() const { return entries_.size(); }

  [[nodiscard]] std::vector<const TemporarySubscription*> of(std::string_view tenant) const;

  /// The subscription of that callback. Null if there is none. It may have expired.
  [[nodiscard]] const TemporarySubscription* find(CallbackId id) const;

  /// Calls `take` with each subscription whose callback is older than `before`, newest first, until
  /// it returns false. Some of them may have expired.
  void walk(std::optional<CallbackId> before,
            const std::function<bool(const TemporarySubscription&)>& take) const;

  /// The subjects by which a subscription could be waiting for the event. Its data is read only if
  /// its tenant has a subscription that goes by a member.
  [[nodiscard]] std::vector<Subject> subjects_of(const Event& event) const;

  /// The caller must still check their expiry and their event types.
  [[nodiscard]] std::vector<const TemporarySubscription*> about(const std::string& tenant,
                                                                const Subject& subject) const;

 private:
  /// Tenant, member, reference and URL.
  using Key = std::array<std::string, 4>;

  [[nodiscard]] static Key key_of(const TemporarySubscription& subscription);
  void remove(const Key& key);

  Budgets* budgets_;

  std::map<Key, TemporarySubscription> entries_;
  /// The entries in the order in which they expire. The pointers are to the keys of `entries_`.
  std::set<std::pair<Time, const Key*>> expiries_;
  std::map<CallbackId, const TemporarySubscription*> by_callback_;
};

}  // namespace hookspool
