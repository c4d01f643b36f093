#include "odbc_database.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include "hookspool/core/text/unicode.hpp"
#include "odbc_table.hpp"
#include "scratch_check.hpp"

namespace hookspool::outbox::odbc {

Result<bool> OdbcDatabase::claim_turn() {
  HS_TRY(connection_.open());
  const auto rows = HS_TRY(connection_.query(connection_.sql().claim_turn(), 1));
  const auto answer = rows.empty() ? "" : rows.front().front();
  if (answer == "0" || answer == "1") return answer == "1";
  // Taking this for a no would leave every node standing by for ever.
  return invalid(
      "The dialect's claim_turn gave neither 0 nor 1. Check that the connection string names a "
      "Database.");
}

Result<SilentFault> OdbcDatabase::find_silent_fault() {
  HS_TRY(connection_.open());
  auto sql = connection_.sql().find_faults();
  if (sql.empty()) return {};
  std::vector<std::string> problems;
  for (const auto& cells : HS_TRY(connection_.query(std::move(sql), 1)))
    problems.push_back(to_valid_text(cells.front(), MarkedRow::longest_error));
  return SilentFault{.problem = fmt::format("{}", fmt::join(problems, " ")),
                     .blocks_all = !problems.empty()};
}

Result<OutboxContents> OdbcDatabase::survey() {
  HS_TRY(connection_.open());
  const auto& sql = connection_.sql();
  OutboxContents contents;
  for (const auto& cells : HS_TRY(connection_.query(sql.survey(), 3))) {
    contents.waiting = HS_TRY(number_in(cells[0]));
    contents.marked = HS_TRY(number_in(cells[1]));
    if (const auto since = parse_time(cells[2])) {
      const auto now = std::chrono::floor<Duration>(std::chrono::system_clock::now());
      contents.waiting_since = std::clamp(*since, Time(), now);
    }
  }
  if (contents.marked == 0) return contents;

  for (const auto& cells : HS_TRY(connection_.query(sql.first_marked(), 4))) {
    auto& row = contents.first_marked.emplace_back();
    row.id = HS_TRY(number_in(cells[0]));
    row.error = to_valid_text(sql.decode(cells[3]).value_or(cells[3]), MarkedRow::longest_error);
  }
  return contents;
}

std::unique_ptr<Table> OdbcDatabase::open_table(std::size_t max_row_bytes) {
  return std::make_unique<OdbcTable>(target_, max_row_bytes, stop_);
}

void OdbcDatabase::check(Checklist& list) {
  const auto connected = connection_.open().map([&] {
    return fmt::format("{}, in the dialect {}", connection_.server_and_driver(),
                       connection_.sql().dialect().name);
  });
  if (!list.note("driver", connected)) return;
  if (list.note("columns", check_columns(), "hookspool_outbox has them all.")) {
    list.note("rights", check_rights(), "Rows can be read, marked and deleted.");
    list.note("table", as_failure(find_silent_fault()), "The dialect finds no fault with it.");
  }
  check_on_scratch_table(target_, list);
}

Result<> OdbcDatabase::check_columns() {
  const auto& sql = connection_.sql();
  HS_TRY(connection_.query(sql.try_column("*")));
  std::vector<std::string_view> missing{"error", "id", "uuid"};
  missing.insert(missing.begin(), time_columns.begin(), time_columns.end());
  missing.insert(missing.begin(), text_columns.begin(), text_columns.end());
  std::erase_if(missing, [&](std::string_view column) {
    return connection_.query(sql.try_column(column)).has_value();
  });
  if (!missing.empty()) {
    return invalid(fmt::format(
        "hookspool_outbox lacks {}. Compare it with `hookspool outbox schema --dialect NAME`.",
        fmt::join(missing, ", ")));
  }
  HS_TRY(connection_.query(sql.read({}, 0)));
  HS_TRY(survey());
  return {};
}

/// None of these statements meets a row.
Result<> OdbcDatabase::check_rights() {
  const auto& sql = connection_.sql();
  for (const auto& statement :
       {sql.list(0, {}, {}), sql.lock({}), sql.mark({}, "-"), sql.remove({})})
    HS_TRY(connection_.query(statement));
  return {};
}

}  // namespace hookspool::outbox::odbc
