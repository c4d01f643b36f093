#include "answer_table.hpp"

#include <cstdint>
#include <iterator>

#include <fmt/format.h>

#include "answer_rows.hpp"
#include "audit_table.hpp"

namespace hookspool::sqlite {
namespace {

void write_answer(Database& database, const StoredAnswer& answer) {
  const bool is_own = database.ask<bool>("SELECT 1 FROM answers WHERE id = ? AND holder = ?",
                                         answer.id, answer.holder);
  const auto last_position = database.ask<std::int64_t>(
      "SELECT max(position) FROM answers WHERE tenant = coalesce(?, '') AND is_operators = ?",
      answer.tenant, answer.is_operators);
  const std::int64_t position =
      last_position + (is_own ? 0 : answer_base_weight) + std::ssize(answer.response);
  spread(answer, database.key(), [&](const auto&... values) {
    database.execute(fmt::format("REPLACE INTO answers ({}, position)"
                                 " VALUES (?, coalesce(?, ''), ?, ?, ?, ?, ?, ?, ?, ?)",
                                 answer_columns),
                     values..., position);
  });
  database.execute(
      "DELETE FROM answers WHERE tenant = coalesce(?, '') AND is_operators = ? AND position <= ?",
      answer.tenant, answer.is_operators, position - answer_allowance);
}

}  // namespace

Result<> check_answer(Database& database, const std::optional<StoredAnswer>& answer) {
  if (answer && database.ask<bool>(
                    "SELECT 1 FROM answers WHERE id = ? AND holder <> ? AND held_until IS NOT ?",
                    answer->id, answer->holder, answer->replaces))
    return answer_is_taken();
  return {};
}

void write_record(Database& database, const RequestRecord& record) {
  for (const auto& entry : record.audit) write_audit(database, entry);
  if (record.answer) write_answer(database, *record.answer);
}

std::optional<StoredAnswer> find_answer(Database& database, std::string_view id) {
  auto rows =
      database.query(fmt::format("SELECT {} FROM answers WHERE id = ?", answer_columns), id);
  if (!rows.step()) return std::nullopt;
  return read_answer(rows, database.key());
}

void hold_answer(Database& database, const StoredAnswer& answer) {
  database.execute("UPDATE answers SET held_until = ? WHERE id = ? AND holder = ?",
                   answer.held_until, answer.id, answer.holder);
}

void remove_answers_of(Database& database, std::string_view tenant) {
  database.execute("DELETE FROM answers WHERE tenant = ?", tenant);
}

std::size_t purge_answers(Database& database, Time now, std::size_t max_count) {
  database.execute(
      "DELETE FROM answers WHERE rowid IN"
      " (SELECT rowid FROM answers WHERE expires_at <= ? ORDER BY expires_at LIMIT ?)",
      now, static_cast<std::int64_t>(max_count));
  return database.rows_changed();
}

}  // namespace hookspool::sqlite
