#include "database.hpp"

#include <algorithm>

#include <fmt/format.h>

#include "schema.hpp"

namespace hookspool::postgres {
namespace {

// Every statement is written to go from one index to the next. The planner's statistics lag far
// behind tables that are used as queues, and would often lead it to another plan, so these settings
// turn the other plans off. Bitmap scans are also off because they do not mark dead index entries.
constexpr std::string_view planner_settings = R"(
  SET search_path = hookspool;
  SET enable_seqscan = off; SET enable_bitmapscan = off; SET enable_material = off;
  SET enable_hashjoin = off; SET enable_mergejoin = off; SET enable_memoize = off;
  SET jit = off; SET max_parallel_workers_per_gather = 0; SET random_page_cost = 1.1;
  SET plan_cache_mode = force_generic_plan; SET work_mem = '64MB';)";

// The statistics can call an index empty that has a million rows, and any plan then looks cheap.
// So the writer's statements leave the planner only one index to choose:
// - A look-up has an ORDER BY that only the right index serves, and these settings rule out a sort.
//   Where that column has one value, the condition is `BETWEEN x AND x`, because with `=` the
//   planner would drop the ORDER BY.
// - A SELECT joins by LATERAL look-ups, whose order is fixed.
// - An UPDATE or a DELETE joins by `BETWEEN x AND x`. With `=`, the planner may read the table's
//   whole index, and look each row up in the other side.
// tests/store/postgres/plans_test.cpp holds each call to this.
constexpr std::string_view writer_settings =
    " SET enable_sort = off; SET enable_incremental_sort = off;";

// With this, a statement fails if row-level security would hide rows from it. Otherwise a node
// could take a table for empty, and accept events for which it sees no endpoint.
constexpr std::string_view security_settings = "SET row_security = off;";

constexpr Duration longest_plan_life = 5s;

}  // namespace

ConnectionOptions store_session(const Secret& url, std::string_view job) {
  return {.url = url,
          .name = fmt::format("hookspool {}", job),
          .timeout = 60s,
          .setup = fmt::format("{} {} SET hookspool.version = {};", planner_settings,
                               security_settings, postgres_migration_files().size())};
}

ConnectionOptions writer_session(const Secret& url) {
  auto options = store_session(url, "writer");
  options.setup += writer_settings;
  return options;
}

Statement use_one_snapshot() {
  // SET TRANSACTION does the same, but the server logs a warning for it outside BEGIN and COMMIT.
  return Statement("SET transaction_isolation = 'repeatable read'");
}

Statement check_version() {
  return Statement("SELECT check_version()");
}

Result<std::vector<Rows>> Database::run(std::span<const Statement> statements) {
  // Discard the cached plans from time to time. A plan that was made for a table of a few rows may
  // read the whole table, and PostgreSQL keeps it until the next ANALYZE. A table can gain half a
  // million rows before that.
  if (const auto now = std::chrono::steady_clock::now(); now - planned_at_ > plan_life_) {
    planned_at_ = now;
    plan_life_ = std::min(2 * plan_life_, longest_plan_life);
    HS_TRY(connection_.run_script("DISCARD PLANS"));
  }
  return connection_.run(statements);
}

Failure Database::damaged(const DatabaseError& error) {
  return fail(Code::store_unavailable, fmt::format("The store cannot read: {}.", error.what()));
}

}  // namespace hookspool::postgres
