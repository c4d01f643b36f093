#pragma once

#include <cstdint>
#include <functional>
#include <limits>
#include <string>
#include <vector>

#include "admin_client.hpp"
#include "output/table.hpp"

namespace hookspool {

/// One of the API's lists, read a page at a time, so that its length costs no memory.
struct Listing {
  static constexpr std::int64_t page_size = 1000;
  static constexpr std::int64_t unlimited = std::numeric_limits<std::int64_t>::max();

  static constexpr std::string_view more_hint = "There are more. Raise --limit, or give --all.";

  /// The list's path and query. It ends in `?` or `&`, so that more parameters can be appended.
  std::string target;
  std::int64_t limit = unlimited;

  /// Makes a table's row of an item.
  using RowMaker = std::function<Result<JsonObject>(const JsonValue&)>;

  /// Adds `--limit` and `--all`. `first` says which items the list starts with.
  [[nodiscard]] static std::vector<Flag> with_limit_flags(std::vector<Flag> flags,
                                                          std::string_view first = "newest");

  /// What `--limit` and `--all` ask for.
  [[nodiscard]] static Result<std::int64_t> limit_of(const Arguments& arguments);

  /// Calls `take` with each page, until it returns false or `limit` is reached. Returns the cursor
  /// of the rest of the list, which is empty if nothing is left. A search can give short or empty
  /// pages on its way, because the daemon looks through only so much of the log for one request.
  [[nodiscard]] Result<std::string> walk(
      AdminClient& daemon, const std::function<bool(const std::vector<JsonValue>&)>& take) const;

  /// Prints the list as one JSON page, as the daemon would give it if its pages had no limit.
  [[nodiscard]] Result<> print_json(AdminClient& daemon) const;

  /// If the list is empty, the message `if_empty` is printed to standard error.
  [[nodiscard]] Result<> print_table(AdminClient& daemon, Table table, std::string_view if_empty,
                                     const RowMaker& row_of = copy_of) const;
};

}  // namespace hookspool
