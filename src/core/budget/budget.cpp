#include "hookspool/core/budget/budget.hpp"

#include <algorithm>
#include <utility>

namespace hookspool {
namespace {

constexpr Duration company_lasts = 10s;
constexpr Duration time_credit = 20ms;
constexpr Duration longest_rest = 10s;

std::size_t minus(std::size_t amount, std::size_t taken) {
  return amount - std::min(amount, taken);
}

}  // namespace

std::size_t Budget::size(Resource resource) const {
  return all_->pool(resource).size;
}

std::size_t Budget::limit(Resource resource) const {
  const auto& pool = all_->pool(resource);
  const auto of_others = pool.counted - std::min(held(resource), pool.size);
  return std::max(pool.floor, minus(pool.size, ((of_others * 3) + 3) / 4));
}

std::size_t Budget::unused(Resource resource) const {
  const auto& pool = all_->pool(resource);
  return minus(pool.size + ((pool.size + 2) / 3), pool.counted);
}

bool Budget::has_room(Resource resource, std::size_t amount) const {
  return held(resource) + amount <= limit(resource) ||
         (held(resource) == 0 && unused(resource) > 0);
}

void Budget::hold(Resource resource, std::size_t amount) {
  auto& pool = all_->pool(resource);
  const auto before = std::exchange(held_.at(static_cast<std::size_t>(resource)), amount);
  pool.held = pool.held - before + amount;
  pool.counted = pool.counted - std::min(before, pool.size) + std::min(amount, pool.size);
}

void Budget::note_activity(Duration now) {
  if (tenant_ == Budgets::of_operator) return;
  active_at_ = now;
  auto& [latest, before] = all_->last_active_;
  if (latest != this) before = std::exchange(latest, this);
}

bool Budget::has_company(Duration now) const {
  const auto& [latest, before] = all_->last_active_;
  const Budget* other = latest != this ? latest : before;
  return tenant_ != Budgets::of_operator && other != nullptr &&
         now - other->active_at_ < company_lasts;
}

void Budget::add_rest(Duration rest, Duration now) {
  rests_until_ = std::min(std::max(rests_until_, now - time_credit) + rest, now + longest_rest);
}

Budgets::Budgets(const PoolSizes& sizes) {
  using enum Resource;
  const auto set = [this](Resource resource, std::size_t size) {
    pool(resource).size = std::max<std::size_t>(size, 1);
  };
  set(intake_connections, sizes.intake_connections);
  set(admin_connections, sizes.admin_connections);
  set(portal_connections, sizes.portal_connections);
  set(long_heads, sizes.long_heads);
  set(medium_bodies, sizes.medium_bodies);
  set(large_bodies, sizes.large_bodies);
  set(responses, sizes.responses);
  set(commit_queue, sizes.commit_queue);
  set(shelves, sizes.shelves);
  set(sockets, sizes.sockets);
  // However many receivers hang, an eighth of a tenant's sockets is left for those that answer.
  set(untried_sockets, sizes.sockets * 5 / 8);
  set(troubled_sockets, sizes.sockets / 4);
  set(test_events, sizes.test_events);
  set(subscriptions, sizes.subscriptions);
  // A few small events are taken even if several other tenants have filled the queue. The limit on
  // connections bounds how many tenants can do that at one time.
  pool(commit_queue).floor = sizes.commit_queue / 1024;
}

Budget& Budgets::of(std::string_view tenant) {
  if (const auto found = budgets_.find(tenant); found != budgets_.end()) return found->second;
  return budgets_.try_emplace(std::string(tenant), *this, std::string(tenant)).first->second;
}

}  // namespace hookspool
