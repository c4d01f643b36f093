#include "move.hpp"

#include <string>
#include <string_view>

#include "hookspool/core/limits.hpp"
#include "writer.hpp"

namespace hookspool::sqlite {
namespace {

/// Counts what one transaction has moved.
class MoveStep {
 public:
  void count(std::string_view payload) { bytes_ += row_bytes + payload.size(); }
  [[nodiscard]] bool is_full() const { return bytes_ >= 2 * mib; }

 private:
  static constexpr std::size_t row_bytes = 100;
  std::size_t bytes_ = 0;
};

// These two return whether any rows may be left.

bool move_some_events(Database& database, PayloadWriter& payloads) {
  MoveStep step;
  std::int64_t tick = 0;
  for (auto rows = database.query("SELECT tick, data FROM unmoved_events ORDER BY tick");
       !step.is_full() && rows.step();) {
    rows.into(tick);
    const auto data = rows.next<std::string>();
    step.count(data);
    auto copy = database.query(
        "INSERT OR FAIL INTO events SELECT tick, salt, tenant, type, reference, idempotency_key,"
        "  occurred_at, created_at, ?, ?, ?, NULL FROM unmoved_events WHERE tick = ?");
    payloads.add_data(tick, data).bind_to(copy);
    copy.bind(tick);
    std::ignore = copy.step();
  }
  database.execute("DELETE FROM unmoved_events WHERE tick <= ?", tick);
  return step.is_full();
}

bool move_some_attempts(Database& database, PayloadWriter& payloads) {
  MoveStep step;
  std::int64_t delivery = 0;
  std::int64_t number = 0;
  for (auto rows = database.query("SELECT delivery, number, response_body FROM unmoved_attempts "
                                  "ORDER BY delivery, number");
       !step.is_full() && rows.step();) {
    rows.into(delivery, number);
    const auto reply = rows.next<std::string>();
    step.count(reply);
    auto copy = database.query(
        "INSERT OR FAIL INTO attempts SELECT delivery, number, started_at, duration, status, error,"
        "  detail, ?, ?, ? FROM unmoved_attempts WHERE delivery = ? AND number = ?");
    payloads.add_reply(reply).bind_to(copy);
    copy.bind_all(delivery, number);
    std::ignore = copy.step();
  }
  database.execute("DELETE FROM unmoved_attempts WHERE (delivery, number) <= (?, ?)", delivery,
                   number);
  return step.is_full();
}

}  // namespace

Result<> move_payloads(Database& database) {
  PayloadWriter payloads(database);
  for (const auto move_some : {move_some_events, move_some_attempts}) {
    const auto step = [&] {
      const bool has_more = move_some(database, payloads);
      payloads.store();
      return has_more;
    };
    for (bool has_more = true; has_more;)
      has_more = HS_TRY(database.transact(Database::Access::write, step));
  }
  return {};
}

}  // namespace hookspool::sqlite
