#include "hookspool/intake/temporary_subscriptions.hpp"

namespace hookspool {

std::size_t TemporarySubscriptions::weight_of(const TemporarySubscription& subscription) {
  auto bytes = subscription.callback->size_in_memory();
  for (const auto& pattern : subscription.events) bytes += sizeof(std::string) + pattern.size();
  return 1 + (bytes / (4 * kib));
}

TemporarySubscriptions::Key TemporarySubscriptions::key_of(
    const TemporarySubscription& subscription) {
  return {subscription.tenant, subscription.reference,
          subscription.callback->destination.url.normal_text()};
}

const TemporarySubscription* TemporarySubscriptions::replaced_by(
    const TemporarySubscription& other) const {
  const auto entry = entries_.find(key_of(other));
  return entry == entries_.end() ? nullptr : &entry->second;
}

void TemporarySubscriptions::add(TemporarySubscription subscription) {
  Key key = key_of(subscription);
  // An earlier release stored each spelling of a URL apart, and the store gives them in any order.
  if (const auto* other = replaced_by(subscription);
      other != nullptr && other->callback->id.tick > subscription.callback->id.tick &&
      other->callback->destination.url.text() != subscription.callback->destination.url.text())
    return;
  remove(key);
  if (budgets_ != nullptr)
    budgets_->of(subscription.tenant).take(Resource::subscriptions, weight_of(subscription));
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
  if (budgets_ != nullptr)
    budgets_->of(entry->second.tenant).give_back(Resource::subscriptions, weight_of(entry->second));
  expiries_.erase({entry->second.expires_at, &entry->first});
  entries_.erase(entry);
}

}  // namespace hookspool
