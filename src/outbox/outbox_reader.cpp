#include "outbox_reader.hpp"

#include <algorithm>
#include <condition_variable>
#include <mutex>

#include "hookspool/core/log.hpp"

namespace hookspool::outbox {
namespace {

using Steady = std::chrono::steady_clock;

/// Each round begins by claiming the turn, counting the rows and reading a first batch. The server
/// lets a silent session keep the turn for three rounds.
constexpr Duration round_length = 2s;

void sit_out_round(const std::stop_token& stop) {
  std::mutex mutex;
  std::unique_lock lock(mutex);
  std::condition_variable_any().wait_for(lock, stop, round_length, [] { return false; });
}

}  // namespace

OutboxReader::OutboxReader(Secret url, Parts parts)
    : url_(std::move(url)),
      parts_(std::move(parts)),
      lock_(url_),
      report_{.database = postgres::describe_url(url_)} {}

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
    lock_.give_up_turn();
    sit_out_round(stop);
  }
}

Result<> OutboxReader::run_round(const std::stop_token& stop) {
  const auto end = Steady::now() + round_length;
  hidden_rows_.clear();
  const bool has_turn = HS_TRY(lock_.claim_turn());
  auto security = HS_TRY(lock_.row_security());
  if (security.blocks_all) return invalid(std::move(security.problem));
  hidden_rows_ = std::move(security.problem);
  report_.contents = HS_TRY(lock_.survey());
  if (!has_turn) {
    table_.reset();
    holds_ = {};
    report(OutboxState::standby);
    sit_out_round(stop);
    return {};
  }

  Table& table = table_ ? *table_ : table_.emplace(url_, parts_.rules()->limits.max_body_bytes);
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
