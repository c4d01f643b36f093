#include "selection.hpp"

namespace hookspool::sqlite {
namespace {

// The work of a step, in units that take very roughly a microsecond.
constexpr std::int64_t max_step_work = 4000;
constexpr std::int64_t work_to_look_at_a_row = 1;
constexpr std::int64_t work_to_remove_a_row = 3;
constexpr std::int64_t work_for_a_run = 8;
constexpr std::int64_t work_for_a_block = 20;
constexpr std::int64_t bytes_in_a_unit_of_work = 1024;

}  // namespace

Rows RemovableEvent::query(Database& database, TickRange ticks) {
  return database.query(
      "SELECT e.tick, e.block, e.start, e.size, count(d.tick),"
      "  NOT total(d.state = 'pending' OR d.is_unannounced = 1 OR (d.is_exception = 1"
      "   AND EXISTS (SELECT 1 FROM tenants WHERE id = e.tenant AND first_tick <= e.tick)))"
      " FROM events e LEFT JOIN deliveries d INDEXED BY deliveries_by_event ON d.event = e.tick"
      " WHERE e.tick BETWEEN ? AND ? GROUP BY e.tick ORDER BY e.tick",
      ticks.first, ticks.last);
}

RemovableEvent RemovableEvent::read(Rows& rows) {
  RemovableEvent event{.tick = rows.next<std::int64_t>(), .data = PayloadPlace::read(rows)};
  rows.into(event.deliveries, event.is_finished);
  return event;
}

bool Selection::is_full() const {
  return work_ >= max_step_work;
}

void Selection::take(const RemovableEvent& event) {
  if (!continues_run_) {
    runs_.push_back({.first = event.tick});
    work_ += work_for_a_run;
  }
  runs_.back().last = event.tick;
  continues_run_ = true;

  if (places_.empty() || places_.back().block != event.data.block) work_ += work_for_a_block;
  places_.push_back(event.data);
  work_ +=
      ((1 + event.deliveries) * work_to_remove_a_row) + (event.data.size / bytes_in_a_unit_of_work);
}

void Selection::pass_over(const RemovableEvent& event) {
  continues_run_ = false;
  work_ += (1 + event.deliveries) * work_to_look_at_a_row;
}

}  // namespace hookspool::sqlite
