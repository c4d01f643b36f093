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

  /// It ends in `?` or `&`.
  std::string target;
  std::int64_t limit = unlimited;

  /// What `--limit` and `--all` ask for.
  [[nodiscard]] static Result<std::int64_t> limit_of(const Arguments& arguments);

  /// Hands `take` each page, until it returns false. Gives the cursor of the rest, if there is any.
  [[nodiscard]] Result<std::string> walk(
      AdminClient& daemon, const std::function<bool(const std::vector<JsonValue>&)>& take) const;

  /// As the one page that the daemon would give if it had no limit.
  [[nodiscard]] Result<> print_json(AdminClient& daemon) const;

  /// `if_empty` goes to standard error.
  [[nodiscard]] Result<> print_table(AdminClient& daemon, Table table,
                                     std::string_view if_empty) const;
};

}  // namespace hookspool
