#include "outbox_reader.hpp"

#include <algorithm>

#include "hookspool/core/log.hpp"
#include "hookspool/core/text/ascii.hpp"
#include "hookspool/store/database_error.hpp"
#include "pause.hpp"

namespace hookspool::outbox {
namespace {

using Steady = std::chrono::steady_clock;

/// Each round begins by claiming the turn, counting the rows and reading a first batch. The server
/// lets a silent session keep the turn for three rounds.
constexpr Duration round_length = 2s;

/// A producer that writes empty text for no value marks its own rows, and gives no reason.
OutboxContents with_reasons(OutboxContents contents) {
  for (auto& row : contents.first_marked) {
    if (trim(row.error).empty())
      row.error = "Its `error` is empty text, which counts as a mark. Set it to NULL.";
  }
  return contents;
}

}  // namespace

OutboxReader::OutboxReader(std::string name, std::unique_ptr<Database> database, Parts parts)
    : parts_(std::move(parts)),
      database_(std::move(database)),
      report_{.database = std::move(name)} {}

void OutboxReader::run(const std::stop_token& stop) {
  while (!stop.stop_requested()) {
    Result<> outcome;
    try {
      outcome = run_round(stop);
    } catch (const DatabaseError& error) {
      outcome =
          invalid(std::string("Compare the table with `hookspool outbox schema`: ") + error.what());
    }
    if (outcome || stop.stop_requested()) continue;
    report(OutboxState::failing, std::move(outcome.error().detail));
    // Give up the turn, because the trouble may be this node's alone, and another
    // node may do better.
    table_.reset();
    database_->give_up_turn();
    pause_for(round_length, stop);
  }
}

Result<> OutboxReader::run_round(const std::stop_token& stop) {
  const auto end = Steady::now() + round_length;
  hidden_rows_.clear();
  const bool has_turn = HS_TRY(database_->claim_turn());
  auto fault = HS_TRY(database_->find_silent_fault());
  if (fault.blocks_all) return invalid(std::move(fault.problem));
  hidden_rows_ = std::move(fault.problem);
  report_.contents = with_reasons(HS_TRY(database_->survey()));
  if (!has_turn) {
    table_.reset();
    holds_ = {};
    report(OutboxState::standby);
    pause_for(round_length, stop);
    return {};
  }

  if (!table_) table_ = database_->open_table(parts_.rules()->limits.max_body_bytes);
  Table& table = *table_;
  HS_TRY(remove_stored(table));
  bool has_more = HS_TRY(move_batch(table));
  report(OutboxState::reading);
  for (;;) {
    // Call `wait` even when there are more rows, or the notifications would pile up unread.
    const auto left =
        std::chrono::ceil<Duration>(std::min(end, holds_.next_release()) - Steady::now());
    HS_TRY(table.wait(has_more ? Duration() : left, stop));
    if (stop.stop_requested() || Steady::now() >= end) return {};
    has_more = HS_TRY(move_batch(table));
  }
}

/// Returns whether to read the next batch at once, without waiting for a notification.
Result<bool> OutboxReader::move_batch(Table& table) {
  holds_.release(Steady::now());
  auto [rows, refused, locked_keys, is_cut_short] = HS_TRY(table.read_head(holds_, stored_));
  const auto rules = parts_.rules();
  std::vector<Offer> offers;
  offers.reserve(rows.size());
  for (auto& row : rows) {
    if (auto submission = read_row(row, *rules)) {
      offers.push_back({.key = std::move(row.key), .submission = *std::move(submission)});
    } else {
      refused.push_back({.key = std::move(row.key), .error = std::move(submission).error()});
    }
  }
  rows.clear();

  auto verdicts = hand_over(std::move(offers), parts_.accept);
  refused.insert(refused.end(), verdicts.refused.begin(), verdicts.refused.end());
  const bool holds_more = hold(verdicts.held, locked_keys);
  stored_.insert(stored_.end(), verdicts.stored.begin(), verdicts.stored.end());
  if (!verdicts.stored.empty()) HS_TRY(remove_stored(table));
  const auto marked = HS_TRY(table.mark(refused));
  if (marked > 0) {
    // The reason is not logged, because it may quote the row.
    log::warn("rows of an outbox were refused",
              {{"database", report_.database},
               {"rows", static_cast<std::int64_t>(marked)},
               {"advice", "`hookspool status` and the column `error` say why"}});
  }
  if (verdicts.blocking_error) {
    verdicts.blocking_error->detail.insert(0, "The rows wait until the store takes them. ");
    return Failure(*std::move(verdicts.blocking_error));
  }
  return is_cut_short && (!verdicts.stored.empty() || marked > 0 || holds_more);
}

/// Returns whether the next batch will leave out more than the last one did.
bool OutboxReader::hold(std::span<const HeldTenant> tenants, std::span<const std::int64_t> keys) {
  const auto now = Steady::now();
  const auto before = holds_.size();
  for (const auto key : keys) holds_.hold_key(key, now);
  for (const auto& [tenant, retry_after] : tenants) {
    if (!holds_.hold_tenant(tenant, retry_after, now)) continue;
    log::warn("rows of an outbox wait for their tenant's quota",
              {{"database", report_.database}, {"tenant", tenant}});
  }
  return holds_.size() > before;
}

Result<> OutboxReader::remove_stored(Table& table) {
  const auto conflicts = HS_TRY(table.remove(stored_));
  if (conflicts > 0) {
    log::warn("rows of an outbox were changed after they were read",
              {{"database", report_.database},
               {"rows", static_cast<std::int64_t>(conflicts)},
               {"advice", "the column `error` says how to send the change"}});
  }
  return {};
}

void OutboxReader::report(OutboxState state, std::string problem) {
  if (!hidden_rows_.empty()) {
    // The rows that can be seen are still sent, but nobody can tell whether they are all.
    state = OutboxState::failing;
    problem = problem.empty() ? hidden_rows_ : hidden_rows_ + " " + problem;
  }
  if (state == OutboxState::failing && problem != report_.problem) {
    log::error("an outbox is failing", {{"database", report_.database}, {"cause", problem}});
  } else if (state != report_.state) {
    log::info(state == OutboxState::reading ? "reading an outbox" : "another node reads an outbox",
              {{"database", report_.database}});
  }
  report_.state = state;
  report_.problem = std::move(problem);
  report_.held_tenants = holds_.reported_tenants();
  parts_.publish(report_);
}

}  // namespace hookspool::outbox
