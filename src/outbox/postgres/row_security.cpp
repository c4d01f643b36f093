#include "row_security.hpp"

#include <array>
#include <string_view>
#include <utility>
#include <vector>

#include <fmt/format.h>

namespace hookspool::outbox {
namespace {

/// A policy that applies to hookspool's role.
struct Policy {
  /// Quoted for SQL, if it has to be.
  std::string name;
  /// A letter of `policy_commands`, or `*` for all.
  std::string command;
  /// A row must pass one of the permissive policies, and all of the others.
  bool is_permissive = false;
  bool passes_all = false;
};

/// Each command with its letter in pg_policy.
constexpr auto policy_commands = std::to_array<std::pair<std::string_view, std::string_view>>(
    {{"SELECT", "r"}, {"UPDATE", "w"}, {"DELETE", "d"}});

/// A condition that names no column, such as `current_user = 'hookspool'`, is the same for all
/// rows, and can be tried out. One that fails with an error passes no row.
bool holds_for_every_row(Session& session, const std::string& condition, bool names_column) {
  if (condition.empty() || condition == "true") return true;
  if (names_column) return false;
  auto rows = session.query(fmt::format("SELECT ({}) IS TRUE", condition));
  return rows && rows->step() && rows->next<bool>();
}

Result<std::vector<Policy>> read_policies(Session& session) {
  // A permissive policy without USING gives access to no existing row. The role 0 is PUBLIC.
  auto rows = HS_TRY(session.query(
      "SELECT quote_ident(polname), polcmd::text, polpermissive,"
      "  pg_get_expr(polqual, polrelid), strpos(polqual::text, '{VAR ') > 0,"
      "  pg_get_expr(polwithcheck, polrelid), strpos(polwithcheck::text, '{VAR ') > 0"
      " FROM pg_policy WHERE polrelid = to_regclass('hookspool_outbox')"
      "  AND (polqual IS NOT NULL OR NOT polpermissive)"
      "  AND EXISTS (SELECT FROM unnest(polroles) AS r"
      "              WHERE CASE WHEN r = 0 THEN true ELSE pg_has_role(r, 'USAGE') END)"
      " ORDER BY polname"));
  std::vector<Policy> policies;
  while (rows.step()) {
    auto& policy = policies.emplace_back(Policy{.passes_all = true});
    rows.into(policy.name, policy.command, policy.is_permissive);
    for (int conditions = 0; conditions < 2; ++conditions) {
      const auto condition = rows.next<std::string>();
      if (!holds_for_every_row(session, condition, rows.next<bool>())) policy.passes_all = false;
    }
  }
  return policies;
}

SilentFault judge_policies(const std::vector<Policy>& policies, std::string_view table,
                           std::string_view role) {
  SilentFault verdict;
  std::vector<std::string_view> hindered;
  for (const auto& [command, letter] : policy_commands) {
    bool has_some = false;
    bool has_all = false;
    for (const auto& policy : policies) {
      if (!policy.is_permissive || (policy.command != "*" && policy.command != letter)) continue;
      has_some = true;
      has_all = has_all || policy.passes_all;
    }
    if (!has_all) hindered.push_back(command);
    if (!has_some) verdict.blocks_all = true;
  }

  std::vector<std::string> problems;
  if (!hindered.empty()) {
    problems.push_back(fmt::format(
        "The table has row-level security, and no policy lets the role {1} {2} every row. As the"
        " table's owner, run: CREATE POLICY hookspool_reader ON {0} TO {1} USING (true);",
        table, role, fmt::join(hindered, ", ")));
  }
  for (const auto& policy : policies) {
    // The letter `a` is INSERT, which hookspool does not need.
    if (policy.is_permissive || policy.passes_all || policy.command == "a") continue;
    problems.push_back(
        fmt::format("The restrictive policy {2} of the table's row-level security can hide rows"
                    " from the role {1}. Limit it to other roles, with ALTER POLICY {2} ON {0} TO"
                    " those roles.",
                    table, role, policy.name));
  }
  verdict.problem = fmt::format("{}", fmt::join(problems, " "));
  return verdict;
}

}  // namespace

Result<SilentFault> check_row_security(Session& session) {
  // It is not active for a role with BYPASSRLS, nor for the table's owner unless it is forced.
  auto secured = HS_TRY(session.query(
      "SELECT format('%s.%I', relnamespace::regnamespace, relname), quote_ident(current_user)"
      " FROM pg_class WHERE oid = to_regclass('hookspool_outbox') AND row_security_active(oid)"));
  if (!secured.step()) return SilentFault{};
  const auto table = secured.next<std::string>();
  const auto role = secured.next<std::string>();
  return judge_policies(HS_TRY(read_policies(session)), table, role);
}

}  // namespace hookspool::outbox
