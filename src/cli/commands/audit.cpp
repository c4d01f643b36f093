#include "client/listing.hpp"
#include "client/request_parts.hpp"

namespace hookspool {
namespace {

Flag tenant_flag() {
  return {"--tenant", "ID", "Only changes to this tenant's records"};
}

Result<> audit(AdminClient& daemon, const Arguments& arguments) {
  const auto limit = HS_TRY(Listing::limit_of(arguments));
  const Listing listing{.target = "/v1/audit?" + query_of(arguments, {tenant_flag()}),
                        .limit = limit};
  if (arguments.has("--json")) return listing.print_json(daemon);
  return listing.print_table(daemon,
                             Table({{"AT", "at"},
                                    {"BY", "key_id", "admin token"},
                                    {"NAME", "key_name"},
                                    {"TENANT", "tenant"},
                                    {"ACTION", "action"},
                                    {"SUBJECT", "subject"},
                                    {"FIELDS", "fields"}}),
                             "No change is on record.");
}

}  // namespace

Command audit_command() {
  return with_daemon(
      {.name = "audit",
       .summary = "List who changed what, and when",
       .examples =
           "  hookspool audit --tenant acme\n"
           "  hookspool audit --all --json | jq '.items[] | select(.key_id == \"key_...\")'",
       .flags = Listing::with_limit_flags({tenant_flag()})},
      audit);
}

}  // namespace hookspool
