#include "source.hpp"

#include "hookspool/core/text/ascii.hpp"
#include "hookspool/store/database_error.hpp"
#include "odbc/odbc_database.hpp"
#include "postgres/postgres_database.hpp"

namespace hookspool {
namespace outbox {
namespace {

Result<Source> odbc_source(std::string_view text) {
  odbc::Target target{.connection = HS_TRY(odbc::ConnectionString::parse(text))};
  if (const auto& name = target.connection.dialect; !name.empty())
    target.dialect = HS_TRY(odbc::load_dialect(name));
  return Source{.name = target.connection.name, .open = [target](std::stop_token stop) {
                  return std::make_unique<odbc::OdbcDatabase>(target, std::move(stop));
                }};
}

}  // namespace

Result<Source> parse_source(const Secret& url) {
  constexpr std::string_view prefix = "odbc:";
  const auto text = lower_case(url.reveal());
  if (text.starts_with(prefix))
    return odbc_source(std::string_view(url.reveal()).substr(prefix.size()));

  if (auto checked = postgres::check_url(url); !checked) {
    if (!text.starts_with("postgres"))
      checked.error().detail += " For another database, write odbc: and then a connection string.";
    return Failure(std::move(checked).error());
  }
  return Source{.name = postgres::describe_url(url), .open = [url](const std::stop_token&) {
                  return std::make_unique<PostgresDatabase>(url);
                }};
}

}  // namespace outbox

Result<> check_outbox(const Secret& url, const CheckListener& listener) {
  const auto source = HS_TRY(outbox::parse_source(url));
  outbox::Checklist list(listener);
  list.note("outbox", source.name);
  try {
    source.open({})->check(list);
  } catch (const DatabaseError& error) {
    list.note("columns", invalid(std::string("Compare the table with `hookspool outbox schema`: ") +
                                 error.what()));
  }
  if (list.has_failure()) return invalid("Mend what has failed, and check again.");
  return {};
}

}  // namespace hookspool
