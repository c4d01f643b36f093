#include "answer_table.hpp"

#include <array>
#include <vector>

#include <fmt/format.h>

#include "stored_rows.hpp"

namespace hookspool::postgres {

std::string record_request(Parameters& parameters, const RequestRecord& record,
                           const StoreKey& key) {
  Table entries;
  for (const auto& entry : record.audit)
    spread(entry, [&](const auto&... row) { entries.add_row(row...); });
  Table answers;
  if (record.answer) {
    const StoredAnswer& answer = *record.answer;
    spread(answer, key.key, [&](const auto&... row) {
      answers.add_row(row..., answer.replaces, answer.response.size());
    });
  }
  const std::vector arguments{parameters.add(key.proof),
                              parameters.add_array(entries, "new_audit_entry"),
                              parameters.add_array(answers, "new_answer"),
                              parameters.add(answer_base_weight), parameters.add(answer_allowance)};
  return fmt::format("record_request({})", fmt::join(arguments, ", "));
}

Result<std::optional<StoredAnswer>> find_answer(Database& database, std::string_view id) {
  // Without `hold_key`, an answer that is sealed under a newer master key would look damaged.
  const std::array statements{
      Statement("SELECT hold_key($1)", database.store_key().proof),
      Statement(fmt::format("SELECT {} FROM answers WHERE id = $1", answer_columns), id)};
  return database.fetch(statements, [&](std::vector<Rows>& rows) -> std::optional<StoredAnswer> {
    if (!rows[1].step()) return std::nullopt;
    return read_answer(rows[1], database.key());
  });
}

}  // namespace hookspool::postgres
