#include "quota_table.hpp"

#include <algorithm>
#include <map>

#include "quota_refusal.hpp"
#include "repeated_keys.hpp"
#include "spool_tables.hpp"

namespace hookspool::sqlite {
namespace {

/// One tenant's use of its quota, while a batch is judged.
struct QuotaUse {
  Quota quota;
  Duration debt{};
  Time counted_at;
  /// Includes the deliveries of the parcels that have been admitted so far.
  std::int64_t pending = 0;

  [[nodiscard]] std::int64_t rate_count() const { return quota.events ? quota.events->count : 0; }
  [[nodiscard]] Duration interval() const {
    return quota.events ? quota.events->interval() : Duration();
  }
};

using QuotaUses = std::map<std::string_view, QuotaUse>;

/// What one parcel asks of one tenant's quota.
struct QuotaDemand {
  std::int64_t events = 0;
  std::int64_t deliveries = 0;
  std::int64_t deliveries_before_last = 0;
};

QuotaUse read_quota_use(Database& database, std::string_view tenant, const Quota& quota, Time now) {
  QuotaUse use{.quota = quota, .counted_at = now, .pending = count_pending(database, tenant)};
  auto rows = database.query(
      "SELECT debt, counted_at FROM quota_use"
      " WHERE tenant = ? AND rate_count = ? AND rate_interval = ?",
      tenant, use.rate_count(), use.interval());
  if (!rows.step()) return use;
  rows.into(use.debt, use.counted_at);
  const Duration passed = now - use.counted_at;
  use.debt -= std::clamp(passed, Duration(), use.debt);
  if (passed > Duration() || passed < -longest_event_delay) use.counted_at = now;
  return use;
}

/// Each tenant's debt is brought up to the time of its latest event in the batch.
QuotaUses read_quota_uses(Transaction& transaction, const Batch& batch) {
  std::map<std::string_view, Time> latest;
  for (const auto& parcel : batch.parcels) {
    for (const auto& item : parcel) {
      if (!batch.quotas.contains(item.event->tenant)) continue;
      Time& time = latest[item.event->tenant];
      time = std::max(time, item.event->created_at);
    }
  }
  QuotaUses uses;
  auto in_journal = transaction.journal.count_pending();
  for (const auto& [tenant, now] : latest) {
    const Quota& quota = batch.quotas.find(tenant)->second;
    uses[tenant] = read_quota_use(transaction.database, tenant, quota, now);
    uses[tenant].pending += in_journal[tenant];
  }
  return uses;
}

Result<> charge_parcel(Transaction& transaction, QuotaUses& uses, const Parcel& parcel) {
  std::map<std::string_view, QuotaDemand> demands;
  std::optional<std::size_t> first_unfit;
  bool is_over_pending = false;
  // The loop goes on past an event that does not fit, because the error is about the whole parcel.
  for (std::size_t index = 0; index < parcel.size(); ++index) {
    const Event& event = *parcel[index].event;
    const auto found = uses.find(event.tenant);
    if (found == uses.end() || has_stored_key(transaction, parcel[index])) continue;
    const QuotaUse& use = found->second;
    QuotaDemand& demand = demands[event.tenant];
    ++demand.events;
    demand.deliveries_before_last = demand.deliveries;
    demand.deliveries += std::ranges::count_if(
        parcel[index].deliveries, [](const auto& delivery) { return delivery.refusal.empty(); });
    if (first_unfit) continue;
    is_over_pending =
        use.quota.pending && use.pending + demand.deliveries_before_last >= *use.quota.pending;
    if (is_over_pending || use.debt > (use.rate_count() - demand.events) * use.interval())
      first_unfit = index;
  }

  if (first_unfit) {
    const auto& tenant = parcel[*first_unfit].event->tenant;
    const QuotaUse& use = uses.at(tenant);
    const QuotaDemand& demand = demands.at(tenant);
    return is_over_pending ? over_pending_quota(tenant, use.quota.pending.value_or(0), first_unfit,
                                                demand.deliveries_before_last)
                           : over_event_quota(tenant, use.quota.events.value_or(Rate()),
                                              *first_unfit, demand.events, use.debt);
  }
  for (const auto& [tenant, demand] : demands) {
    QuotaUse& use = uses.at(tenant);
    use.debt += demand.events * use.interval();
    use.pending += demand.deliveries;
  }
  return {};
}

}  // namespace

std::vector<Result<>> charge_quotas(Transaction& transaction, const Batch& batch) {
  Database& database = transaction.database;
  auto uses = read_quota_uses(transaction, batch);
  std::vector<Result<>> answers;
  answers.reserve(batch.parcels.size());
  for (const auto& parcel : batch.parcels)
    answers.push_back(charge_parcel(transaction, uses, parcel));
  // The stored `pending` leaves out the admitted deliveries. They are added when they get their
  // rows.
  for (const auto& [tenant, use] : uses) {
    database.execute(
        "REPLACE INTO quota_use (tenant, rate_count, rate_interval, debt, counted_at, pending)"
        " VALUES (?, ?, ?, ?, ?, ?)",
        tenant, use.rate_count(), use.interval(), use.debt, use.counted_at,
        count_pending(database, tenant));
  }
  return answers;
}

std::int64_t count_pending(Database& database, std::string_view tenant) {
  return database.ask<std::int64_t>(
      "SELECT coalesce((SELECT pending FROM quota_use WHERE tenant = ?1),"
      "  (SELECT sum(pending) FROM topics INDEXED BY topics_by_tenant WHERE tenant = ?1))",
      tenant);
}

void forget_quota_use(Database& database, std::string_view tenant) {
  database.execute("DELETE FROM quota_use WHERE tenant = ?", tenant);
}

}  // namespace hookspool::sqlite
