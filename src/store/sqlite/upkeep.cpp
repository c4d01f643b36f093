#include "upkeep.hpp"

#include <cstdint>
#include <optional>
#include <tuple>
#include <vector>

#include <fmt/format.h>

#include "amendments.hpp"
#include "answer_table.hpp"
#include "backlog_tables.hpp"
#include "columns.hpp"
#include "delivery_actions.hpp"
#include "hookspool/core/records/directory_change.hpp"
#include "quota_table.hpp"
#include "removal/erasure.hpp"
#include "removal/purge.hpp"
#include "removal/tidying.hpp"
#include "spool_tables.hpp"

namespace hookspool::sqlite {
namespace {

class SqliteUpkeep final : public Upkeep {
 public:
  SqliteUpkeep(Writer& writer, bool is_wal_suspect) : writer_(writer), tidying_(writer) {
    if (is_wal_suspect) tidying_.note_erasure();
  }

  Result<LaneId> act_on(DeliveryId id, DeliveryAction action, Time now,
                        const RequestRecord& record) override {
    return HS_TRY(writer_.write_log([&](Transaction& transaction) {
      return sqlite::act_on(transaction.database, id, action, now, record);
    }));
  }

  Result<std::size_t> apply_replay(const ReplayStep& step, Time now) override {
    return HS_TRY(writer_.write_log([&](Transaction& transaction) {
      return sqlite::apply_replay(transaction.database, step, now);
    }));
  }

  Result<DeliveryId> resend(const Resend& request, Time now) override {
    return HS_TRY(writer_.write_log([&](Transaction& transaction) {
      return sqlite::resend(transaction.database, request, now);
    }));
  }

  Result<std::size_t> act_on_group(const GroupStep& step, Time now) override {
    return HS_TRY(writer_.write_log([&](Transaction& transaction) {
      return sqlite::act_on_group(transaction.database, step, now);
    }));
  }

  Result<std::size_t> cancel_pending(LaneId lane) override {
    return writer_.write_log([&](Transaction& transaction) {
      return sqlite::cancel_pending(transaction.database, lane, cancellations_per_step);
    });
  }

  Result<std::int64_t> count_pending(std::string_view tenant) override {
    return writer_.read_log(
        [&](Database& database) { return sqlite::count_pending(database, tenant); });
  }

  // A failed delivery is never in the journal, so these two need no fold.

  Result<std::vector<Delivery>> read_unannounced(std::size_t max_count) override {
    return writer_.read([&](Database& database) {
      auto rows = database.query(fmt::format(
          "SELECT {} FROM deliveries d INDEXED BY deliveries_unannounced"
          " CROSS JOIN events e ON e.tick = d.event WHERE d.is_unannounced = 1 ORDER BY d.tick",
          delivery_columns));
      std::vector<Delivery> failures;
      while (failures.size() < max_count && rows.step()) failures.push_back(read_delivery(rows));
      return failures;
    });
  }

  Result<> announce(const std::vector<DeliveryId>& failures, const Parcel& notices) override {
    return HS_TRY(writer_.write([&](Transaction& transaction) -> Result<> {
      Database& database = transaction.database;
      for (const auto id : failures) {
        if (!database.ask<bool>("SELECT is_unannounced FROM deliveries WHERE tick = ? AND salt = ?",
                                id.tick, id.salt))
          return already_announced();
      }
      for (const auto id : failures)
        database.execute("UPDATE deliveries SET is_unannounced = 0 WHERE tick = ?", id.tick);
      Tally tally;
      std::ignore = write_parcel(transaction, tally, notices);
      tally.store(database);
      return {};
    }));
  }

  Result<PurgeStep> purge(std::int64_t from, Time cutoff) override {
    return writer_.write([&](Transaction& transaction) {
      const auto step = sqlite::purge(transaction, from, cutoff);
      tidying_.note_purge(transaction, step, cutoff);
      return step;
    });
  }

  Result<Erased> erase(const ErasureStep& step, Time now) override {
    return HS_TRY(writer_.write([&](Transaction& transaction) {
      auto erased = sqlite::erase(transaction, step, now);
      if (erased && erased->count > 0) tidying_.note_erasure();
      return erased;
    }));
  }

  Result<> erase_reply(DeliveryId delivery, int number, const RequestRecord& record) override {
    return HS_TRY(writer_.write([&](Transaction& transaction) {
      tidying_.note_erasure();
      return sqlite::erase_reply(transaction, delivery, number, record);
    }));
  }

  Result<PurgeStep> expire_payloads(std::int64_t from, Time cutoff, Time now) override {
    return writer_.write([&](Transaction& transaction) {
      const auto step = sqlite::expire_payloads(transaction, from, cutoff, now);
      if (step.removed > 0) tidying_.note_erasure();
      return step;
    });
  }

  Result<Untidiness> tidy() override { return tidying_.step(); }

  Result<std::optional<StoredAnswer>> find_answer(std::string_view id) override {
    return writer_.read([&](Database& database) { return sqlite::find_answer(database, id); });
  }

  Result<> hold_answer(const StoredAnswer& answer) override {
    return writer_.write(
        [&](Transaction& transaction) { sqlite::hold_answer(transaction.database, answer); });
  }

  Result<std::size_t> purge_answers(Time now, std::size_t max_count) override {
    return writer_.write([&](Transaction& transaction) {
      return sqlite::purge_answers(transaction.database, now, max_count);
    });
  }

 private:
  Writer& writer_;
  Tidying tidying_;
};

}  // namespace

std::unique_ptr<Upkeep> make_upkeep(Writer& writer, bool is_wal_suspect) {
  return std::make_unique<SqliteUpkeep>(writer, is_wal_suspect);
}

}  // namespace hookspool::sqlite
