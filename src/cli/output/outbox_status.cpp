#include "outbox_status.hpp"

#include <fmt/format.h>

#include "table.hpp"

namespace hookspool {

void print_outboxes(const std::vector<JsonValue>& outboxes) {
  for (const auto& outbox : outboxes) {
    fmt::print("\n{:<16} {}\n", "outbox", cell_of(outbox, "database"));
    print_record(outbox, {"database", "first_marked"});
    if (!items_of(outbox, "held_tenants").empty())
      fmt::print("\nThe held tenants are over their quota. Their rows wait until it has room.\n");
    const auto marked = items_of(outbox, "first_marked");
    if (marked.empty()) continue;
    fmt::print("\n");
    Table({{"ROW", "id"}, {"ERROR", "error"}}).print(marked);
    fmt::print(
        "\nMend the cause, and have a row tried again: "
        "UPDATE hookspool_outbox SET error = NULL WHERE id = {}\n",
        cell_of(marked.front(), "id"));
  }
}

}  // namespace hookspool
