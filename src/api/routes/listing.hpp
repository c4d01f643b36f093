#pragma once

#include <algorithm>
#include <cstddef>
#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "hookspool/api/call.hpp"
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

/// If there is a next page, `records` must have more than `limit` items. Only `limit` are shown.
template <class Record, class CursorOf, class ViewOf>
[[nodiscard]] Response list_response(const std::vector<Record>& records, std::size_t limit,
                                     CursorOf cursor_of, ViewOf view_of) {
  const auto shown = std::span(records).first(std::min(limit, records.size()));
  const auto next_cursor = records.size() > limit ? Json(cursor_of(shown.back())) : Json();
  return json_response(200, view_page(Json::array(shown, view_of), next_cursor));
}

template <class Record>
[[nodiscard]] Response list_response(const std::vector<Record>& records, std::size_t limit) {
  return list_response(
      records, limit, [](const Record& record) { return record.id.text(); },
      [](const Record& record) { return view(record); });
}

}  // namespace hookspool
