#include "log_parameters.hpp"

#include <array>
#include <cstdint>
#include <string_view>
#include <utility>

#include "hookspool/core/text/enum_names.hpp"
#include "listing.hpp"

namespace hookspool {
namespace {

enum class ListOrder : std::uint8_t { newest, oldest };

constexpr auto names_of(ListOrder /*tag*/) {
  return std::to_array<std::string_view>({"newest", "oldest"});
}

}  // namespace

Result<LogParameters> read_log_parameters(const Call& call, const Fields& query) {
  LogParameters read{.search = {.first_tick = call.caller.first_tick}};
  auto& [filter, search, is_oldest_first] = read;
  search.bound.stopwatch = steady_stopwatch;
  filter.tenant = HS_TRY(call.tenant_in(query));
  auto type = HS_TRY(query.label("type"));
  auto& given_as = type.find('*') == std::string::npos ? filter.type : search.type_pattern;
  given_as = std::move(type);
  filter.reference = HS_TRY(query.read("reference", parse_reference)).value_or("");
  search.channel = HS_TRY(query.label("channel"));
  filter.since = HS_TRY(query.read("since", parse_time));
  filter.until = HS_TRY(query.read("until", parse_time));
  filter.limit = HS_TRY(read_limit(query));
  is_oldest_first = HS_TRY(query.read("order", parse_enum<ListOrder>)) == ListOrder::oldest;
  return read;
}

}  // namespace hookspool
