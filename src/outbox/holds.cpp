#include "holds.hpp"

#include <algorithm>

namespace hookspool::outbox {
namespace {

std::vector<std::string> tenants_in(const std::map<std::string, Holds::Moment>& moments) {
  std::vector<std::string> tenants;
  tenants.reserve(moments.size());
  for (const auto& [tenant, moment] : moments) tenants.push_back(tenant);
  return tenants;
}

}  // namespace

bool Holds::hold_tenant(const std::string& tenant, Duration retry_after, Moment now) {
  tenants_[tenant] = now + std::min(retry_after, longest_tenant_hold);
  pause_end_ = now + pause;
  return reported_.insert_or_assign(tenant, Moment::max()).second;
}

void Holds::hold_key(std::int64_t key, Moment now) {
  if (keys_.empty()) keys_end_ = now + key_hold;
  keys_.insert(key);
  pause_end_ = now + pause;
}

void Holds::release(Moment now) {
  std::erase_if(reported_, [&](const auto& entry) { return entry.second <= now; });
  if (now < next_release()) return;
  if (keys_end_ <= now) keys_.clear();
  for (const auto& [tenant, end] : tenants_) {
    if (end <= now) reported_[tenant] = now + report_lingers;
  }
  std::erase_if(tenants_, [&](const auto& entry) { return entry.second <= now; });
}

Holds::Moment Holds::next_release() const {
  if (size() == 0) return Moment::max();
  auto first_end = keys_.empty() ? Moment::max() : keys_end_;
  for (const auto& [tenant, end] : tenants_) first_end = std::min(first_end, end);
  return std::clamp<Moment>(pause_end_, first_end, first_end + longest_delay);
}

std::vector<std::string> Holds::tenants() const {
  return tenants_in(tenants_);
}

std::vector<std::string> Holds::reported_tenants() const {
  return tenants_in(reported_);
}

}  // namespace hookspool::outbox
