#include "activity_table.hpp"

#include <algorithm>
#include <map>

namespace hookspool::sqlite {
namespace {

using Minutes = std::map<Time, Activity>;

Activity& minute_of(Time time, Minutes& minutes) {
  return minutes[std::chrono::floor<std::chrono::minutes>(time)];
}

void count(const NewEvent& item, Minutes& minutes) {
  Activity& minute = minute_of(item.event->created_at, minutes);
  ++minute.accepted;
  minute.failed += std::ranges::count_if(
      item.deliveries, [](const auto& delivery) { return !delivery.refusal.empty(); });
}

void count(const AttemptRecord& record, Minutes& minutes) {
  Activity& minute = minute_of(record.ended_at, minutes);
  if (record.state == DeliveryState::succeeded) ++minute.succeeded;
  if (record.state == DeliveryState::failed) ++minute.failed;
  if (!record.attempt) return;
  ++minute.attempts;
  minute.total_duration += record.attempt->duration;
  minute.longest = std::max(minute.longest, record.attempt->duration);
}

}  // namespace

void add_activity(Database& database, const Batch& batch, const std::vector<Receipts>& answers) {
  Minutes minutes;
  for (const auto& record : batch.attempts) count(record, minutes);
  for (std::size_t parcel = 0; parcel < answers.size(); ++parcel) {
    const auto& receipts = answers[parcel];
    for (std::size_t i = 0; receipts && i < receipts->size(); ++i) {
      if (!(*receipts)[i].duplicate) count(batch.parcels[parcel][i], minutes);
    }
  }
  for (const auto& [start, sums] : minutes) {
    database.execute(
        "INSERT INTO activity VALUES (?1, ?2, ?3, ?4, ?5, ?6, ?7) ON CONFLICT DO UPDATE SET"
        " accepted = accepted + ?2, attempts = attempts + ?3, succeeded = succeeded + ?4,"
        " failed = failed + ?5, total_duration = total_duration + ?6, longest = max(longest, ?7)",
        start, sums.accepted, sums.attempts, sums.succeeded, sums.failed, sums.total_duration,
        sums.longest);
  }
}

std::vector<Activity> read_activity(Database& database, Time start, Duration step,
                                    std::size_t count) {
  std::vector<Activity> spans;
  for (Time from = start; spans.size() < count; from += step) {
    auto rows = database.query(
        "SELECT sum(accepted), sum(attempts), sum(succeeded), sum(failed), sum(total_duration),"
        " max(longest) FROM activity WHERE minute >= ? AND minute < ?",
        from, from + step);
    auto& span = spans.emplace_back(Activity{.start = from});
    if (rows.step())
      rows.into(span.accepted, span.attempts, span.succeeded, span.failed, span.total_duration,
                span.longest);
  }
  return spans;
}

}  // namespace hookspool::sqlite
