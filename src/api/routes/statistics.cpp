// The routes that tell how the deliveries to an endpoint, or those of a tenant, have been going.

#include <algorithm>
#include <array>
#include <cstdint>
#include <map>
#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <tuple>
#include <utility>
#include <vector>

#include "hookspool/api/registration.hpp"
#include "hookspool/api/routes.hpp"
#include "hookspool/core/text/enum_names.hpp"
#include "hookspool/dispatch/registry.hpp"
#include "hookspool/store/log_reader.hpp"
#include "hookspool/store/summary_reader.hpp"
#include "listing.hpp"
#include "window.hpp"

namespace hookspool::routes {
namespace {

constexpr auto statistics_parameters =
    std::to_array<std::string_view>({"window", "by", "tenant", "limit", "cursor"});
constexpr auto chart_parameters = std::span(statistics_parameters).first<1>();

enum class StatisticsBy : std::uint8_t { endpoint, tenant };

constexpr auto names_of(StatisticsBy /*tag*/) {
  return std::to_array<std::string_view>({"endpoint", "tenant"});
}

/// One item of the list of statistics.
struct StatisticsItem {
  std::string tenant;
  /// Nothing for the tenant's callbacks, or for the whole tenant.
  std::optional<EndpointId> endpoint;
  AttemptSums sums;
};

JsonObject with_sums(JsonObject shown, const AttemptSums& sums) {
  const auto milliseconds = [&](Duration duration) {
    return sums.attempts == 0 ? Json() : Json(static_cast<double>(duration.count()) / 1000);
  };
  shown.add("attempts", sums.attempts)
      .add("failed_attempts", sums.failed_attempts)
      .add("succeeded", sums.succeeded)
      .add("failed", sums.failed)
      .add("mean_ms", milliseconds(sums.total_duration / std::max<std::int64_t>(sums.attempts, 1)))
      .add("max_ms", milliseconds(sums.longest));
  return shown;
}

JsonObject with_totals(JsonObject shown, const AttemptSums& sums) {
  const auto good = static_cast<double>(sums.attempts - sums.failed_attempts);
  shown = with_sums(std::move(shown), sums);
  shown.add("success_rate",
            sums.attempts == 0 ? Json() : Json(good / static_cast<double>(sums.attempts)));
  return shown;
}

Result<> respond_with_chart(Call& call, const Tenant& tenant, std::optional<EndpointId> endpoint) {
  const auto query = HS_TRY(call.query(chart_parameters));
  const auto window = HS_TRY(read_window(query));
  const StatisticsFilter filter{.spans = Spans::covering(window, call.services.clock.now()),
                                .tenant = tenant.id,
                                .first_tick = tenant.first_tick,
                                .endpoint = endpoint};
  call.read_log([filter](LogReader& log) -> Result<Response> {
    const auto spans = HS_TRY(log.summaries().read_spans(filter));
    std::vector<Json> items;
    AttemptSums totals;
    for (const auto& sums : spans) {
      items.push_back(with_sums({{"start", filter.spans.start_of(items.size())}}, sums));
      totals += sums;
    }
    return json_response(
        200, {{"step", filter.spans.step}, {"items", items}, {"totals", with_totals({}, totals)}});
  });
  return {};
}

/// Busiest first. A deleted endpoint is no item, but it still counts for its tenant.
std::vector<StatisticsItem> items_by(StatisticsBy by, const std::vector<LaneTotals>& lanes,
                                     const Directory& directory) {
  std::map<std::pair<std::string, std::optional<EndpointId>>, AttemptSums> sums;
  for (const auto& lane : lanes) {
    const auto endpoint = by == StatisticsBy::endpoint ? lane.lane.endpoint() : std::nullopt;
    if (directory.owner_of(lane.tenant, {.tick = lane.last_event}) == nullptr ||
        (endpoint && directory.find_endpoint(*endpoint) == nullptr))
      continue;
    sums[{lane.tenant, endpoint}] += lane.sums;
  }
  std::vector<StatisticsItem> items;
  items.reserve(sums.size());
  for (const auto& [key, total] : sums)
    items.push_back({.tenant = key.first, .endpoint = key.second, .sums = total});
  std::ranges::sort(items, [](const StatisticsItem& a, const StatisticsItem& b) {
    return std::tie(b.sums.attempts, b.sums.failed, a.tenant, a.endpoint) <
           std::tie(a.sums.attempts, a.sums.failed, b.tenant, b.endpoint);
  });
  return items;
}

/// The cursor of this list is the number of items before the page.
Response statistics_page(std::span<const StatisticsItem> items, StatisticsBy by, std::size_t before,
                         std::size_t limit) {
  const auto rest = items.subspan(std::min(before, items.size()));
  const auto shown =
      Json::array(rest.first(std::min(limit, rest.size())), [by](const StatisticsItem& item) {
        JsonObject subject{{"tenant", item.tenant}};
        if (by == StatisticsBy::endpoint) subject.add("endpoint_id", item.endpoint);
        return with_totals(std::move(subject), item.sums);
      });
  return json_response(
      200, view_page(shown, rest.size() > limit ? Json(std::to_string(before + limit)) : Json()));
}

}  // namespace

Result<> get_endpoint_activity(Call& call) {
  const Directory& directory = call.services.registry.directory();
  const auto* endpoint = HS_TRY(find_endpoint(directory, call.id));
  return respond_with_chart(call, directory.tenant_of(*endpoint), endpoint->id);
}

Result<> get_tenant_activity(Call& call) {
  const auto* tenant = HS_TRY(find_tenant(call.services.registry.directory(), call.id));
  return respond_with_chart(call, *tenant, std::nullopt);
}

Result<> list_statistics(Call& call) {
  const auto query = HS_TRY(call.query(statistics_parameters));
  const auto window = HS_TRY(read_window(query));
  const auto by =
      HS_TRY(query.read("by", parse_enum<StatisticsBy>)).value_or(StatisticsBy::endpoint);
  const auto limit = HS_TRY(read_limit(query));
  const auto cursor = query.whole_number("cursor", 1, 1'000'000'000);
  if (!cursor) return in_field("cursor", bad_cursor().value());
  auto tenant = HS_TRY(call.tenant_in(query));
  const StatisticsFilter filter{.spans = Spans::covering(window, call.services.clock.now()),
                                .tenant = std::move(tenant)};
  call.read_log_then([filter](LogReader& log) { return log.summaries().read_totals(filter); },
                     [&services = call.services, by, limit,
                      before = static_cast<std::size_t>(cursor->value_or(0))](
                         const std::vector<LaneTotals>& lanes) -> Result<Response> {
                       return statistics_page(items_by(by, lanes, services.registry.directory()),
                                              by, before, limit);
                     });
  return {};
}

}  // namespace hookspool::routes
