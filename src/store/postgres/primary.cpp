#include "primary.hpp"

#include <array>
#include <tuple>
#include <utility>
#include <vector>

#include <fmt/format.h>
#include <netdb.h>

#include "hookspool/core/text/ascii.hpp"
#include "host_settings.hpp"

namespace hookspool::postgres {
namespace {

// Some poolers share a session only until its first SET.
constexpr std::string_view select_process =
    "SET hookspool.keeps_session = on; SELECT pg_backend_pid()";

// A session keeps what ALTER DATABASE or ALTER ROLE had set when it began, and a pooler hands the
// same session out again and again. Ending it makes the pooler open a new one.
constexpr std::string_view end_outdated_session =
    "SELECT pg_terminate_backend(pg_backend_pid()) FROM pg_settings"
    " WHERE name = 'default_transaction_read_only'"
    "  AND source IN ('global', 'database', 'user', 'database user')";

/// How long the second session of `shares_sessions` may wait for room in the pool.
constexpr Duration twin_patience = 2s;

Link open_link(const HostSettings& host) {
  Link link(PQconnectdb(host.connection_string().reveal().c_str()), PQfinish);
  if (PQstatus(link.get()) != CONNECTION_OK) return link;
  // By default, libpq prints the server's notices to stderr, which would bypass the log.
  PQsetNoticeProcessor(link.get(), [](void* /*context*/, const char* /*notice*/) {}, nullptr);
  // This keeps the server's detail, which may quote a row, out of libpq's own messages.
  PQsetErrorVerbosity(link.get(), PQERRORS_TERSE);
  PQsetnonblocking(link.get(), 1);
  return link;
}

bool libpq_says(const Link& link, std::string_view words) {
  return std::string_view(PQerrorMessage(link.get())).find(words) != std::string_view::npos;
}

Result<Link> log_in(const HostSettings& host) {
  auto link = open_link(host);
  if (libpq_says(link, "unsupported startup parameter") && !host.get("options").empty()) {
    // PgBouncer refuses `options`. They are set by a query later.
    auto plain = host;
    plain.set("options", "");
    link = open_link(plain);
  }
  if (PQstatus(link.get()) == CONNECTION_OK) return link;

  auto cause = as_sentences(PQerrorMessage(link.get()));
  if (libpq_says(link, "authentication failed"))
    cause += " In a URL, a % that belongs to the password must be written as %25.";
  if (libpq_says(link, "no password supplied"))
    cause += " Give the password in the URL, or in the variable PGPASSWORD.";
  if (libpq_says(link, "certificate verify failed"))
    cause += " If the server has a CA of its own, name its certificate with sslrootcert=FILE.";
  return invalid(std::move(cause));
}

/// Runs statements, and returns the last one's first row as text. A `patience` of zero has no end.
Result<std::vector<std::string>> ask_host(const Link& link, std::string_view sql,
                                          Duration patience) {
  const auto broken = [](std::string_view cause) {
    return invalid("closed the connection: " + as_sentences(cause));
  };
  const auto end = patience == 0s ? Steady::time_point::max() : Steady::now() + patience;
  if (PQsendQuery(link.get(), std::string(sql).c_str()) == 0)
    return broken(PQerrorMessage(link.get()));
  for (std::vector<std::string> row;;) {
    const auto has_come = await_answer(link.get(), end);
    if (!has_come) return broken(has_come.error().detail);
    if (!*has_come) {
      return invalid(
          fmt::format("took the login, but answered no query within {}. If it is a pooler, its"
                      " server is away or its pool is too small.",
                      format_duration(patience)));
    }
    const Answer answer(PQgetResult(link.get()), PQclear);
    if (!answer) return row;
    if (has_failed(answer)) return invalid("reports an error: " + describe_error(answer.get()));
    row.clear();
    for (int i = 0; PQntuples(answer.get()) > 0 && i < PQnfields(answer.get()); ++i)
      row.emplace_back(PQgetvalue(answer.get(), 0, i));
  }
}

/// Finds out whether a pooler is in transaction mode, before any setting of ours can reach its
/// other clients. A quiet pooler hands out the same server process each time, so one session cannot
/// tell. A second session either gets the process of the first, or pushes the first to another.
Result<bool> shares_sessions(const Link& link, const HostSettings& host,
                             const std::vector<std::string>& process, Duration patience) {
  const auto twin = log_in(host);
  if (!twin) return false;
  for (const std::string_view start : {"", "BEGIN;", "COMMIT; BEGIN;", "COMMIT;"}) {
    const auto other = ask_host(*twin, fmt::format("{} {}", start, select_process), twin_patience);
    if (other && *other == process) return true;
    if (HS_TRY(ask_host(link, select_process, patience)) != process) return true;
    if (!other) break;
  }
  return false;
}

/// A pooler either refuses the URL's `options` or drops them.
Result<> set_server_options(const Link& link, const HostSettings& host, Duration patience) {
  const auto literal = [&](const std::string& text) {
    const std::unique_ptr<char, void (*)(void*)> quoted(
        PQescapeLiteral(link.get(), text.data(), text.size()), PQfreemem);
    return std::string(quoted ? quoted.get() : "NULL");
  };
  for (const auto& [name, value] : host.server_options()) {
    HS_TRY(ask_host(link,
                    fmt::format("SELECT set_config({0}, {1}, false)"
                                " WHERE current_setting({0}, true) IS DISTINCT FROM {1}",
                                literal(name), literal(value)),
                    patience));
  }
  return {};
}

/// Returns the id of the server's process. An error completes a sentence that begins with the host.
Result<std::int64_t> examine_host(const Link& link, const HostSettings& host) {
  // A pooler takes a login by itself, so `connect_timeout` has to cover the first queries too.
  const Duration patience =
      parse_whole_number(trim(host.get("connect_timeout")), 0, INT32_MAX).value_or(0) * 1s;
  const auto process = HS_TRY(ask_host(link, select_process, patience));
  // A pooler makes up the id that it gives at the login.
  const bool is_pooled = process != std::vector{std::to_string(PQbackendPID(link.get()))};
  if (is_pooled) {
    if (HS_TRY(shares_sessions(link, host, process, patience)))
      return invalid(std::string(pooled_by_transaction));
    HS_TRY(set_server_options(link, host, patience));
  }
  const auto role = HS_TRY(ask_host(link, select_host_role, patience));
  if (role.size() != 4) return invalid("does not answer as PostgreSQL does.");
  if (role[3] == "t") return invalid("is a standby, and so is read-only.");
  if (is_pooled && role[1] == "t" && role[2] != "t")
    std::ignore = ask_host(link, end_outdated_session, patience);
  if (role[1] == "t" || role[2] == "t")
    return invalid("is read-only, because default_transaction_read_only is on.");
  return parse_whole_number(role[0], 0, INT32_MAX).value_or(0);
}

Result<Primary> accept_if_primary(Link link, const HostSettings& host) {
  const std::string_view name = PQhost(link.get());
  const std::string_view address = PQhostaddr(link.get());
  const std::string_view port = PQport(link.get());
  auto description =
      fmt::format("the server at \"{}\"{}, port {}", name,
                  address.empty() || address == name ? "" : fmt::format(" ({})", address),
                  port.empty() ? "5432" : port);
  const auto process = examine_host(link, host);
  if (!process) return invalid(fmt::format("{} {}", description, process.error().detail));
  return Primary{
      .link = std::move(link), .description = std::move(description), .process = *process};
}

std::vector<std::string> addresses_of_host(const std::string& name) {
  const addrinfo wanted{.ai_socktype = SOCK_STREAM};
  addrinfo* first = nullptr;
  if (getaddrinfo(name.c_str(), nullptr, &wanted, &first) != 0) return {};
  const std::unique_ptr<addrinfo, void (*)(addrinfo*)> owner(first, freeaddrinfo);
  std::vector<std::string> addresses;
  for (const auto* item = first; item != nullptr; item = item->ai_next) {
    std::array<char, NI_MAXHOST> text{};
    if (getnameinfo(item->ai_addr, item->ai_addrlen, text.data(), text.size(), nullptr, 0,
                    NI_NUMERICHOST) == 0) {
      addresses.emplace_back(text.data());
    }
  }
  return addresses;
}

/// libpq stops at the first address of a name that takes the login. That may be a standby, while
/// another address of the same name is the primary.
Result<Primary> try_host(HostSettings host) {
  auto link = HS_TRY(log_in(host));
  const std::string first_address = PQhostaddr(link.get());
  const bool was_looked_up = host.get("hostaddr").empty() && !first_address.empty();
  host.set("hostaddr", first_address);
  auto primary = accept_if_primary(std::move(link), host);
  if (primary || !was_looked_up) return primary;

  auto causes = std::move(primary.error().detail);
  for (const auto& address : addresses_of_host(host.get("host"))) {
    if (address == first_address) continue;
    host.set("hostaddr", address);
    auto next = try_host(host);
    if (next) return next;
    causes += " " + next.error().detail;
  }
  return invalid(std::move(causes));
}

}  // namespace

Result<Primary> find_primary(const ConnectionOptions& options, std::size_t first_place) {
  // `hide_private_network` knows this wording, and keeps what follows it from tenants.
  const auto unreachable = [](std::string_view causes) {
    return fail(Code::store_unavailable, fmt::format("PostgreSQL cannot be reached: {}", causes));
  };
  const auto hosts = HostSettings::of(options.url, options.name);
  if (!hosts) return unreachable(hosts.error().detail);

  std::vector<std::string> causes(hosts->size());
  for (std::size_t tried = 0; tried < hosts->size(); ++tried) {
    const auto place = (first_place + tried) % hosts->size();
    auto primary = try_host((*hosts)[place]);
    if (primary) {
      primary->place = place;
      return primary;
    }
    causes[place] = std::move(primary.error().detail);
  }
  return unreachable(fmt::format("{}", fmt::join(causes, " Next host: ")));
}

}  // namespace hookspool::postgres
