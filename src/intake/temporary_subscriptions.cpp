#include "hookspool/intake/temporary_subscriptions.hpp"

#include <iterator>

#include "hookspool/intake/data_subjects.hpp"

namespace hookspool {

std::size_t TemporarySubscriptions::weight_of(const TemporarySubscription& subscription) {
  auto bytes = subscription.callback->size_in_memory();
  for (const auto& pattern : subscription.events) bytes += sizeof(std::string) + pattern.size();
  return 1 + (bytes / (4 * kib));
}

TemporarySubscriptions::Key TemporarySubscriptions::key_of(
    const TemporarySubscription& subscription) {
  return {subscription.tenant, subscription.member, subscription.reference,
          subscription.callback->destination.url.normal_text()};
}

const TemporarySubscription* TemporarySubscriptions::replaced_by(
    const TemporarySubscription& other) const {
  if (entries_.empty()) return nullptr;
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
  by_callback_[entry->second.callback->id] = &entry->second;
}

void TemporarySubscriptions::end(const EndedSubscription& ended) {
  remove({ended.tenant, ended.subject.member, ended.subject.reference, ended.url});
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

const TemporarySubscription* TemporarySubscriptions::find(CallbackId id) const {
  const auto found = by_callback_.find(id);
  return found == by_callback_.end() ? nullptr : found->second;
}

void TemporarySubscriptions::walk(
    std::optional<CallbackId> before,
    const std::function<bool(const TemporarySubscription&)>& take) const {
  auto next =
      std::reverse_iterator(before ? by_callback_.lower_bound(*before) : by_callback_.end());
  while (next != by_callback_.rend() && take(*next->second)) ++next;
}

std::vector<Subject> TemporarySubscriptions::subjects_of(const Event& event) const {
  if (entries_.empty()) return {};
  // Each step passes over all entries of one member. The first passes over those that have none.
  const auto past = [&](const std::string& member) {
    return entries_.lower_bound({event.tenant, member + '\0'});
  };
  std::vector<std::string> members;
  for (auto entry = past(""); entry != entries_.end() && entry->second.tenant == event.tenant;
       entry = past(members.back()))
    members.push_back(entry->second.member);

  auto subjects = subjects_in(event.data, members);
  if (!event.reference.empty()) subjects.insert(subjects.begin(), {.reference = event.reference});
  return subjects;
}

std::vector<const TemporarySubscription*> TemporarySubscriptions::about(
    const std::string& tenant, const Subject& subject) const {
  std::vector<const TemporarySubscription*> found;
  for (auto entry = entries_.lower_bound({tenant, subject.member, subject.reference});
       entry != entries_.end() && entry->second.tenant == tenant &&
       entry->second.member == subject.member && entry->second.reference == subject.reference;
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
  by_callback_.erase(entry->second.callback->id);
  entries_.erase(entry);
}

}  // namespace hookspool
