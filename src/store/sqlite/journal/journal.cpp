#include "journal.hpp"

#include <algorithm>
#include <utility>

#include "event_rows.hpp"

namespace hookspool::sqlite {
namespace {

/// A fold takes at least this many events and deliveries. That is enough to share the cost of the
/// pages that every fold writes, and takes only a few milliseconds.
constexpr std::size_t fold_weight = 512;

/// The journal keeps no more than this, so that folding all of it never holds a reader up for long.
constexpr std::size_t max_journal_weight = 8192;

}  // namespace

Journal::Journal(Database& database, LabelIndex& labels)
    : database_(database),
      labels_(labels),
      highest_tick_(
          database.ask<std::int64_t>("SELECT max(tick) FROM (SELECT max(tick) AS tick FROM events"
                                     " UNION ALL SELECT max(tick) FROM deliveries)")) {
  for (auto rows = database.query("SELECT id, records FROM journal ORDER BY id"); rows.step();) {
    Entry& entry = entries_.emplace_back(Entry{.id = rows.next<std::int64_t>()});
    read_records(
        rows.next<Blob>().bytes, [&](EventRecord record) { keep(entry, std::move(record)); },
        [&](Success success) {
          // If the delivery is not here, it has been folded, together with this success.
          if (awaits(success.delivery)) keep(std::move(success));
        });
  }
}

void Journal::check_ticks(const NewEvent& item) {
  const auto check = [&](std::int64_t tick, const auto& kept, std::string_view sql) {
    // Ticks nearly always ascend, and then nothing has to be looked up.
    if (tick <= highest_tick_ && (kept.contains(tick) || database_.ask<bool>(sql, tick)))
      throw DatabaseError("an id is stored already");
    highest_tick_ = std::max(highest_tick_, tick);
  };
  check(item.event->id.tick, event_ticks_, "SELECT 1 FROM events WHERE tick = ?");
  for (const auto& delivery : item.deliveries)
    check(delivery.id.tick, deliveries_, "SELECT 1 FROM deliveries WHERE tick = ?");
}

void Journal::add(EventRecord record) {
  Entry& entry = open_entry();
  append_record(unstored_, record);
  keep(entry, std::move(record));
}

bool Journal::awaits(DeliveryId id) const {
  const auto found = deliveries_.find(id.tick);
  return found != deliveries_.end() && found->second.delivery->id == id &&
         !found->second.delivery->success;
}

void Journal::add(Success success) {
  open_entry();
  append_record(unstored_, success);
  keep(std::move(success));
}

Journal::Entry& Journal::open_entry() {
  if (unstored_.empty()) entries_.push_back({.id = empty() ? 1 : entries_.back().id + 1});
  return entries_.back();
}

void Journal::keep(Entry& entry, EventRecord record) {
  EventRecord& kept = entry.events.emplace_back(std::move(record));
  if (!kept.event.idempotency_key.empty()) key_labels_.insert(kept.key_label.number);
  event_ticks_.insert(kept.event.id.tick);
  highest_tick_ = std::max(highest_tick_, kept.event.id.tick);
  for (auto& delivery : kept.deliveries) {
    deliveries_[delivery.id.tick] = {&entry, &delivery};
    highest_tick_ = std::max(highest_tick_, delivery.id.tick);
  }
  entry.awaited += kept.deliveries.size();
  entry.weight += 1 + kept.deliveries.size();
  weight_ += 1 + kept.deliveries.size();
}

void Journal::keep(Success success) {
  const auto [entry, delivery] = deliveries_.at(success.delivery.tick);
  delivery->success = std::move(success);
  --entry->awaited;
}

std::map<std::string_view, std::int64_t> Journal::count_pending() const {
  std::map<std::string_view, std::int64_t> pending;
  for (const auto& entry : entries_) {
    if (entry.awaited == 0) continue;
    for (const auto& record : entry.events) {
      pending[record.event.tenant] += std::ranges::count_if(
          record.deliveries, [](const PlainDelivery& delivery) { return !delivery.success; });
    }
  }
  return pending;
}

void Journal::fold_delivery(DeliveryId id) {
  if (const auto found = deliveries_.find(id.tick); found != deliveries_.end())
    fold(static_cast<std::size_t>(found->second.entry->id - entries_.front().id + 1));
}

void Journal::fold_key(Label key_label) {
  if (key_labels_.contains(key_label.number)) fold_all();
}

void Journal::fold_events_before(Time cutoff) {
  const auto is_old = [&](const EventRecord& record) {
    return record.event.id.tick < cutoff.time_since_epoch().count();
  };
  auto count = entries_.size();
  while (count > 0 && std::ranges::none_of(entries_[count - 1].events, is_old)) --count;
  fold(count);
}

void Journal::fold_if_due() {
  // One fold takes not much more than the last commit has added, so that commits stay even.
  const auto enough = fold_weight + (empty() ? 0 : 2 * entries_.back().weight);
  std::size_t count = 0;
  std::size_t weight = 0;
  for (; count < entries_.size(); ++count) {
    const bool is_too_long = weight_ - weight > max_journal_weight ||
                             (weight_ > max_journal_weight && weight < fold_weight);
    if (!is_too_long && (entries_[count].awaited > 0 || weight >= enough)) break;
    weight += entries_[count].weight;
  }
  if (weight >= fold_weight) fold(count);
}

void Journal::fold(std::size_t count) {
  if (count == 0) return;
  std::vector<const EventRecord*> records;
  for (std::size_t i = 0; i < count; ++i) {
    for (const auto& record : entries_[i].events) records.push_back(&record);
    weight_ -= entries_[i].weight;
  }
  write_event_rows(database_, labels_, records);
  database_.execute("DELETE FROM journal WHERE id <= ?", entries_[count - 1].id);

  for (const auto* record : records) {
    event_ticks_.erase(record->event.id.tick);
    if (!record->event.idempotency_key.empty()) key_labels_.erase(record->key_label.number);
    for (const auto& delivery : record->deliveries) deliveries_.erase(delivery.id.tick);
  }
  entries_.erase(entries_.begin(), entries_.begin() + static_cast<std::ptrdiff_t>(count));
  if (empty()) unstored_.clear();
}

void Journal::store() {
  if (unstored_.empty()) return;
  database_.execute("INSERT OR FAIL INTO journal VALUES (?, ?)", entries_.back().id,
                    Blob{unstored_});
  unstored_.clear();
}

}  // namespace hookspool::sqlite
