#include "upkeep.hpp"

#include <array>
#include <vector>

#include <fmt/format.h>

#include "answer_table.hpp"
#include "columns.hpp"
#include "delivery_actions.hpp"
#include "hookspool/core/records/directory_change.hpp"
#include "quota_refusal.hpp"
#include "spool_tables.hpp"
#include "table.hpp"

namespace hookspool::postgres {
namespace {

constexpr auto action_names = std::to_array<std::string_view>({"retry", "cancel", "dismiss"});

PurgeStep read_purge_step(Rows& rows) {
  PurgeStep step;
  if (rows.step()) rows.into(step.next, step.removed, step.kept);
  return step;
}

/// Does the upkeep by calling the routines in upkeep.sql, erasure.sql, exception_groups.sql and
/// requests.sql.
class PostgresUpkeep final : public Upkeep {
 public:
  explicit PostgresUpkeep(Database& database) : database_(database) {}

  Result<LaneId> act_on(DeliveryId id, DeliveryAction action, Time now,
                        const RequestRecord& record) override {
    Parameters parameters;
    const std::vector arguments{parameters.add(id.tick), parameters.add(id.salt),
                                parameters.add(action_names.at(static_cast<std::size_t>(action))),
                                parameters.add(now)};
    const auto recording = record_request(parameters, record, database_.store_key());
    const auto call = parameters.into(
        fmt::format("SELECT *, CASE WHEN is_done THEN {} END FROM act_on_delivery({})", recording,
                    fmt::join(arguments, ", ")));
    auto answer = database_.fetch(call, [&](Rows& rows) -> Result<LaneId> {
      if (!rows.step()) return no_such_delivery(id);
      const auto lane = rows.next<LaneId>();
      const auto state = rows.next<DeliveryState>();
      const auto is_done = rows.next<std::optional<bool>>();
      if (!is_done) return refusal_of_erased();
      if (!*is_done) return refusal_of(action, state);
      return lane;
    });
    return HS_TRY(explain_taken_answer(database_, std::move(answer)));
  }

  Result<std::size_t> apply_replay(const ReplayStep& step, Time now) override {
    std::vector<EventId> events;
    std::vector<DeliveryId> made;
    for (const auto& [event, delivery] : step.missing) {
      events.push_back(event);
      made.push_back(delivery);
    }
    Parameters parameters;
    const std::vector arguments{parameters.add(step.endpoint.tick),
                                parameters.add(step.endpoint.salt),
                                parameters.add(now),
                                parameters.add_ids(step.ended),
                                parameters.add_ids(events),
                                parameters.add_ids(made),
                                parameters.add(step.tenant),
                                parameters.add(step.max_pending)};
    return take_step("apply_replay", parameters, arguments, step);
  }

  Result<DeliveryId> resend(const Resend& request, Time now) override {
    Parameters parameters;
    const auto add_id = [&](IdBits id) {
      const auto tick = parameters.add(id.tick);
      return fmt::format("({}, {})::id", tick, parameters.add(id.salt));
    };
    const std::vector arguments{
        add_id(request.event), add_id(request.endpoint),       add_id(request.new_delivery),
        parameters.add(now),   parameters.add(request.tenant), parameters.add(request.max_pending)};
    const auto recording = record_request(parameters, request.record, database_.store_key());
    const auto call = parameters.into(
        fmt::format("SELECT *, CASE WHEN refusal IS NULL THEN {} END FROM resend_event({})",
                    recording, fmt::join(arguments, ", ")));
    auto answer = database_.fetch(call, [&](Rows& rows) -> Result<DeliveryId> {
      const std::string refusal = rows.step() ? rows.next<std::string>() : "no_event";
      if (refusal.empty()) return rows.next<DeliveryId>();
      if (refusal == "erased") return refusal_of_erased();
      if (refusal == "no_endpoint") return refusal_of(DeliveryAction::retry, {});
      if (refusal == "quota")
        return over_pending_quota(request.tenant, request.max_pending.value_or(0));
      return no_such_event(request.event);
    });
    return HS_TRY(explain_taken_answer(database_, std::move(answer)));
  }

  Result<std::size_t> act_on_group(const GroupStep& step, Time now) override {
    Parameters parameters;
    const std::vector arguments{
        parameters.add(step.group.lane.tick),
        parameters.add(step.group.lane.salt),
        parameters.add(step.group.cause),
        parameters.add(action_names.at(static_cast<std::size_t>(step.action))),
        parameters.add(now),
        parameters.add_ids(step.deliveries),
        parameters.add(step.tenant),
        parameters.add(step.max_pending)};
    return take_step("act_on_group", parameters, arguments, step);
  }

  Result<std::size_t> cancel_pending(LaneId lane) override {
    return database_.ask<std::size_t>(Statement("SELECT cancel_pending($1, $2, $3)", lane.tick,
                                                lane.salt, cancellations_per_step));
  }

  Result<std::int64_t> count_pending(std::string_view tenant) override {
    return database_.ask<std::int64_t>(Statement("SELECT count_pending($1)", tenant));
  }

  Result<std::vector<Delivery>> read_unannounced(std::size_t max_count) override {
    // The inner query can only use the index deliveries_unannounced, which gives the oldest first.
    // With an ORDER BY of its own, it could read the whole primary key instead.
    static const auto sql = fmt::format(
        "SELECT {} FROM (SELECT * FROM deliveries WHERE is_unannounced LIMIT $1) d {}"
        " ORDER BY d.tick, d.salt",
        delivery_columns, its_event);
    return database_.list(Statement(sql, max_count), read_delivery<Rows>);
  }

  Result<> announce(const std::vector<DeliveryId>& failures, const Parcel& notices) override {
    return postgres::announce(database_, failures, notices);
  }

  Result<PurgeStep> purge(std::int64_t from, Time cutoff) override {
    const Statement call("SELECT * FROM purge_events($1, $2, $3)", from, cutoff,
                         cutoff - audit_grace);
    return database_.fetch(call, read_purge_step);
  }

  Result<Erased> erase(const ErasureStep& step, Time now) override {
    const auto& only = step.event;
    Parameters parameters;
    const auto recording = record_request(parameters, step.record, database_.store_key());
    const std::vector statements{Statement("SELECT * FROM erase_step($1, $2, $3, $4, $5, $6, $7)",
                                           only ? std::optional(only->tick) : std::nullopt,
                                           only ? std::optional(only->salt) : std::nullopt,
                                           step.tenant, step.reference, step.from, step.until, now),
                                 parameters.into("SELECT " + recording)};
    auto answer = database_.fetch(statements, [](std::vector<Rows>& answers) {
      Erased erased;
      for (Rows& rows = answers[0]; rows.step();) {
        rows.into(erased.next, erased.count);
        if (const auto lane = rows.next<std::optional<LaneId>>()) erased.lanes.push_back(*lane);
      }
      return erased;
    });
    return explain_taken_answer(database_, std::move(answer));
  }

  Result<> erase_reply(DeliveryId delivery, int number, const RequestRecord& record) override {
    Parameters parameters;
    const auto recording = record_request(parameters, record, database_.store_key());
    const std::array statements{
        Statement("SELECT erase_reply($1, $2, $3)", delivery.tick, delivery.salt, number),
        parameters.into("SELECT " + recording)};
    HS_TRY(explain_taken_answer(database_, database_.run(statements)));
    return {};
  }

  Result<PurgeStep> expire_payloads(std::int64_t from, Time cutoff, Time now) override {
    const std::array preparation{Statement("SELECT raise_horizon($1, $2)", from, cutoff)};
    HS_TRY(database_.run(preparation));
    return database_.fetch(
        Statement("SELECT * FROM expire_payloads($1, $2, $3)", from, cutoff, now), read_purge_step);
  }

  /// The server's own vacuum removes the old versions of rows.
  Result<Untidiness> tidy() override { return Untidiness::none; }

  Result<std::optional<StoredAnswer>> find_answer(std::string_view id) override {
    return postgres::find_answer(database_, id);
  }

  Result<> hold_answer(const StoredAnswer& answer) override {
    const std::array statements{
        Statement("SELECT hold_answer($1, $2, $3)", answer.id, answer.holder, answer.held_until)};
    HS_TRY(database_.run(statements));
    return {};
  }

  Result<std::size_t> purge_answers(Time now, std::size_t max_count) override {
    return database_.ask<std::size_t>(Statement("SELECT purge_answers($1, $2)", now, max_count));
  }

 private:
  /// Calls a routine that returns a count, or NULL if the step's tenant is at its quota. In any
  /// other case, the step's record is stored too.
  Result<std::size_t> take_step(std::string_view routine, Parameters& parameters,
                                const std::vector<std::string>& arguments, const auto& step) {
    const auto recording = record_request(parameters, step.record, database_.store_key());
    const auto call = parameters.into(
        fmt::format("SELECT made, CASE WHEN made IS NOT NULL THEN {} END FROM {}({}) made",
                    recording, routine, fmt::join(arguments, ", ")));
    const auto count =
        HS_TRY(explain_taken_answer(database_, database_.ask<std::optional<std::size_t>>(call)));
    if (!count) return over_pending_quota(step.tenant, step.max_pending.value_or(0));
    return *count;
  }

  Database& database_;
};

}  // namespace

std::unique_ptr<Upkeep> make_upkeep(Database& database) {
  return std::make_unique<PostgresUpkeep>(database);
}

}  // namespace hookspool::postgres
