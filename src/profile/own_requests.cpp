#include "hookspool/profile/own_requests.hpp"

namespace hookspool {

Result<const RequestTemplate*> OwnRequests::find(
    const Profile& profile, const std::shared_ptr<const RequestSource>& source) {
  auto found = entries_.find(source.get());
  // A new source can have the address of one that has gone.
  if (found == entries_.end() || found->second.source.expired() ||
      found->second.profile != &profile) {
    if (entries_.size() >= sweep_at_) {
      std::erase_if(entries_, [](const auto& entry) { return entry.second.source.expired(); });
      sweep_at_ = (2 * entries_.size()) + 16;
    }
    Entry entry{.source = source, .profile = &profile, .compiled = profile.request_with(*source)};
    found = entries_.insert_or_assign(source.get(), std::move(entry)).first;
  }
  const auto& compiled = found->second.compiled;
  if (!compiled) return Failure(compiled.error());
  return &*compiled;
}

}  // namespace hookspool
