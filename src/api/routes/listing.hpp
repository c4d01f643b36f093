#pragma once

#include <cstddef>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "call.hpp"
#include "hookspool/api/views.hpp"

// What all lists share: `limit`, `cursor`, and the shape of the answer.
namespace hookspool {

[[nodiscard]] Result<std::size_t> read_limit(const Fields& query);

[[nodiscard]] Failure bad_cursor();
[[nodiscard]] Failure bad_id(std::string_view text, std::string_view prefix);

/// For a list whose cursor is the id of the last record shown.
template <class Id>
[[nodiscard]] Result<std::optional<Id>> read_cursor(const Fields& query) {
  return query.read("cursor", [](std::string_view text) -> Result<Id> {
    if (const auto id = Id::parse(text)) return *id;
    return bad_cursor();
  });
}

template <class Id>
[[nodiscard]] Result<std::optional<Id>> read_id(const Fields& query, std::string_view name) {
  return query.read(name, [](std::string_view text) -> Result<Id> {
    if (const auto id = Id::parse(text)) return *id;
    return bad_id(text, Id::prefix);
  });
}

/// `records` has one more than `limit` if there is a next page.
template <class Record, class CursorOf, class ViewOf>
[[nodiscard]] Response list_response(const std::vector<Record>& records, std::size_t limit,
                                     CursorOf cursor_of, ViewOf view_of) {
  std::string body = R"({"items":[)";
  for (std::size_t i = 0; i < records.size() && i < limit; ++i) {
    if (i > 0) body += ',';
    body += view_of(records[i]);
  }
  body += R"(],"next_cursor":)";
  body += records.size() > limit ? '"' + cursor_of(records[limit - 1]) + '"' : "null";
  return json_response(200, std::move(body) + '}');
}

template <class Record>
[[nodiscard]] Response list_response(const std::vector<Record>& records, std::size_t limit) {
  return list_response(
      records, limit, [](const Record& record) { return record.id.text(); },
      [](const Record& record) { return view(record); });
}

}  // namespace hookspool
