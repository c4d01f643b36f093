#include "session.hpp"

#include <fmt/format.h>

namespace hookspool::outbox {
namespace {

constexpr Duration statement_timeout = 5s;

// The table goes from empty to long faster than its statistics can follow, so these settings leave
// the planner no choice but the indexes.
constexpr std::string_view planner_settings = R"(
  SET enable_seqscan = off; SET enable_bitmapscan = off; SET enable_sort = off; SET jit = off;
  SET plan_cache_mode = force_custom_plan;)";

std::string_view advice_for(std::string_view state) {
  if (state == "42P01") {
    return "Run the output of `hookspool outbox schema` in this database. If the table is in "
           "another"
           " schema, grant the role USAGE of it, and run ALTER ROLE ... SET search_path = SCHEMA.";
  }
  if (state == "42501")
    return "Run: GRANT SELECT, UPDATE (error), DELETE ON hookspool_outbox TO the role of the URL.";
  if (state == "42704") return "The outbox needs PostgreSQL 14 or later.";
  if (state.starts_with("42") || state == "55000")
    return "Compare the table with `hookspool outbox schema`.";
  if (state == "57014" || state == "55P03")
    return "Look for a transaction that holds a lock on hookspool_outbox.";
  if (state.starts_with("23") || state.starts_with("P0"))
    return "Look for a constraint or a trigger that keeps rows from being deleted or marked.";
  return "Check the URL of --outbox, and that its database is up.";
}

}  // namespace

Session::Session(const Secret& url, std::string_view setup)
    : connection_({.url = url,
                   .name = "hookspool outbox",
                   .timeout = statement_timeout,
                   .setup = fmt::format("{} {}", planner_settings, setup)}) {}

bool Session::met_foreign_text() const {
  return connection_.error_state() == "22P05" || connection_.error_state() == "22021";
}

Result<> Session::wait(Duration timeout, const std::stop_token& stop) {
  const std::stop_callback on_stop(stop, [this] { connection_.interrupt(); });
  auto heard = connection_.wait(timeout);
  if (!heard) return advise(std::move(heard).error());
  return {};
}

Failure Session::advise(Error error) const {
  error.detail.append(" ").append(advice_for(connection_.error_state()));
  return Failure(std::move(error));
}

}  // namespace hookspool::outbox
