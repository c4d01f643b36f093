#include "listing.hpp"

#include <fmt/format.h>

#include "hookspool/core/text/unicode.hpp"

namespace hookspool {

Result<std::size_t> read_limit(const Fields& query) {
  constexpr std::int64_t usual = 50;
  constexpr std::int64_t most = 1000;
  return static_cast<std::size_t>(HS_TRY(query.whole_number("limit", 1, most)).value_or(usual));
}

Failure bad_cursor() {
  return invalid("This is no cursor of this list. Pass on `next_cursor` from the page before.");
}

Failure bad_id(std::string_view text, std::string_view prefix) {
  return invalid(fmt::format("{} is not such an id. Give the whole id, which starts with {}.",
                             excerpt(text), prefix));
}

}  // namespace hookspool
