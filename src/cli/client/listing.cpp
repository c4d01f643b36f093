#include "listing.hpp"

#include <algorithm>

#include <fmt/format.h>

#include "hookspool/core/http/url.hpp"
#include "hookspool/core/json/writer.hpp"
#include "hookspool/core/text/scalars.hpp"

namespace hookspool {

Result<std::int64_t> Listing::limit_of(const Arguments& arguments) {
  constexpr std::int64_t default_limit = 50;
  const auto given = HS_TRY(arguments.read(
      "--limit", [](std::string_view text) { return parse_count(text, 1, 1'000'000'000); }));
  return arguments.has("--all") ? unlimited : given.value_or(default_limit);
}

Result<std::string> Listing::walk(
    AdminClient& daemon, const std::function<bool(const std::vector<JsonValue>&)>& take) const {
  std::string cursor;
  for (auto left = limit; left > 0; left -= page_size) {
    const auto page = HS_TRY(daemon.get(fmt::format(
        "{}limit={}&cursor={}", target, std::min(left, page_size), percent_encode(cursor))));
    cursor = text_of(page.json(), "next_cursor");
    if (!take(items_of(page.json())) || cursor.empty()) break;
  }
  return cursor;
}

Result<> Listing::print_json(AdminClient& daemon) const {
  // The list can be longer than memory allows, so its items are printed as they come.
  // Nothing is printed before the first answer, so that a refusal leaves no half document.
  constexpr std::string_view opening = R"({"items":[)";
  bool has_begun = false;
  const auto cursor = HS_TRY(walk(daemon, [&](const auto& items) {
    for (const auto& item : items)
      fmt::print("{}{}", std::exchange(has_begun, true) ? "," : opening, item.source());
    return true;
  }));
  fmt::print("{}],\"next_cursor\":{}}}\n", has_begun ? "" : opening,
             Json::or_null(cursor).source());
  return {};
}

Result<> Listing::print_table(AdminClient& daemon, Table table, std::string_view if_empty) const {
  bool is_empty = true;
  const auto cursor = HS_TRY(walk(daemon, [&](const auto& items) {
    is_empty = is_empty && items.empty();
    table.print(items);
    return true;
  }));
  HS_TRY(flush_output());
  if (is_empty) fmt::print(stderr, "{}\n", if_empty);
  if (!cursor.empty()) fmt::print(stderr, "{}\n", more_hint);
  return {};
}

}  // namespace hookspool
