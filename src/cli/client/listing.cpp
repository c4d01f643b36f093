#include "listing.hpp"

#include <algorithm>

#include <fmt/format.h>
#include <unistd.h>

#include "hookspool/core/http/url.hpp"
#include "hookspool/core/json/writer.hpp"
#include "hookspool/core/text/scalars.hpp"

namespace hookspool {
namespace {

/// Gets a page. Meanwhile, a terminal says how far back the search has come, if this is one.
Result<Answer> get_page(AdminClient& daemon, const std::string& target,
                        const std::string& searched_until) {
  constexpr std::string_view save_cursor = "\0337";
  constexpr std::string_view erase_from_saved_cursor = "\0338\033[K";
  if (searched_until.empty() || isatty(STDERR_FILENO) == 0) return daemon.get(target);
  fmt::print(stderr, "{}Searching before {}...", save_cursor, searched_until);
  auto page = daemon.get(target);
  fmt::print(stderr, "{}", erase_from_saved_cursor);
  return page;
}

Result<> print_rows(Table& table, const std::vector<JsonValue>& items,
                    const Listing::RowMaker& row_of) {
  std::vector<JsonObject> rows;
  rows.reserve(items.size());
  for (const auto& item : items) rows.push_back(HS_TRY(row_of(item)));
  table.print(rows);
  return {};
}

}  // namespace

std::vector<Flag> Listing::with_limit_flags(std::vector<Flag> flags, std::string_view first) {
  flags.push_back({"--limit", "N", fmt::format("How many to show, {} first (50)", first)});
  flags.push_back({.name = "--all", .help = "Show every one", .excludes = "--limit"});
  return flags;
}

Result<std::int64_t> Listing::limit_of(const Arguments& arguments) {
  constexpr std::int64_t default_limit = 50;
  const auto given = HS_TRY(arguments.read(
      "--limit", [](std::string_view text) { return parse_count(text, 1, 1'000'000'000); }));
  return arguments.has("--all") ? unlimited : given.value_or(default_limit);
}

Result<std::string> Listing::walk(
    AdminClient& daemon, const std::function<bool(const std::vector<JsonValue>&)>& take) const {
  std::string cursor;
  std::string searched_until;
  for (auto left = limit; left > 0;) {
    const auto next = fmt::format("{}limit={}&cursor={}", target, std::min(left, page_size),
                                  percent_encode(cursor));
    const auto page = HS_TRY(get_page(daemon, next, searched_until));
    const auto items = items_of(page.json());
    left -= std::ssize(items);
    cursor = text_of(page.json(), "next_cursor");
    searched_until = cell_of(page.json(), "searched_until", "");
    if (!take(items) || cursor.empty()) break;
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

Result<> Listing::print_table(AdminClient& daemon, Table table, std::string_view if_empty,
                              const RowMaker& row_of) const {
  bool is_empty = true;
  Result<> printed;
  const auto cursor = HS_TRY(walk(daemon, [&](const auto& items) {
    is_empty = is_empty && items.empty();
    printed = print_rows(table, items, row_of);
    return printed.has_value();
  }));
  HS_TRY(printed);
  HS_TRY(flush_output());
  if (is_empty) fmt::print(stderr, "{}\n", if_empty);
  if (!cursor.empty()) fmt::print(stderr, "{}\n", more_hint);
  return {};
}

}  // namespace hookspool
