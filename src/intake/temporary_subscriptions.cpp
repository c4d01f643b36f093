#include "hookspool/intake/temporary_subscriptions.hpp"

namespace hookspool {

void TemporarySubscriptions::add(TemporarySubscription subscription) {
  Key key{subscription.tenant, subscription.reference,
          subscription.callback->destination.url.text()};
  remove(key);
  const auto entry = entries_.emplace(std::move(key), std::move(subscription)).first;
  expiries_.emplace(entry->second.expires_at, &entry->first);
}

void TemporarySubscriptions::remove_tenant(std::string_view tenant) {
  auto entry = entries_.lower_bound({std::string(tenant)});
  while (entry != entries_.end() && entry->second.tenant == tenant) remove((entry++)->first);
}

std::vector<const TemporarySubscription*> TemporarySubscriptions::of(
    std::string_view tenant) const {
  std::vector<const TemporarySubscription*> found;
  for (auto entry = entries_.lower_bound({std::string(tenant)});
       entry != entries_.end() && entry->second.tenant == tenant; ++entry)
    found.push_back(&entry->second);
  return found;
}

void TemporarySubscriptions::remove_expired(Time now) {
  while (!expiries_.empty() && expiries_.begin()->first <= now) remove(*expiries_.begin()->second);
}

std::vector<const TemporarySubscription*> TemporarySubscriptions::about(const Event& event) const {
  std::vector<const TemporarySubscription*> found;
  if (entries_.empty()) return found;
  for (auto entry = entries_.lower_bound({event.tenant, event.reference});
       entry != entries_.end() && entry->second.tenant == event.tenant &&
       entry->second.reference == event.reference;
       ++entry) {
    found.push_back(&entry->second);
  }
  return found;
}

void TemporarySubscriptions::remove(const Key& key) {
  const auto entry = entries_.find(key);
  if (entry == entries_.end()) return;
  expiries_.erase({entry->second.expires_at, &entry->first});
  entries_.erase(entry);
}

}  // namespace hookspool
