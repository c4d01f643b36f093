#pragma once

#include <optional>
#include <string>
#include <type_traits>
#include <vector>

#include "hookspool/core/json/writer.hpp"
#include "hookspool/store/log_search.hpp"
#include "hookspool/store/store.hpp"
#include "hookspool/store/summary_reader.hpp"

// Whatever a store can answer, spelled out as JSON, so that two answers can be compared and
// printed.
namespace hookspool::comparison {

[[nodiscard]] Json spell(const Event& event);
[[nodiscard]] Json spell(const ListedEvent& event);
[[nodiscard]] Json spell(const SubmittedType& type);
[[nodiscard]] Json spell(const Delivery& delivery);
[[nodiscard]] Json spell(const Attempt& attempt);
[[nodiscard]] Json spell(const LoggedAttempt& logged);
[[nodiscard]] Json spell(const EventDetail& detail);
[[nodiscard]] Json spell(const DeliveryDetail& detail);
[[nodiscard]] Json spell(const DueDelivery& delivery);
[[nodiscard]] Json spell(const Page& page);
[[nodiscard]] Json spell(const AgingDelivery& delivery);
[[nodiscard]] Json spell(const ScannedEvent& scanned);
[[nodiscard]] Json spell(const LaneSummary& lane);
[[nodiscard]] Json spell(const Activity& span);
[[nodiscard]] Json spell(const AttemptSums& sums);
[[nodiscard]] Json spell(const LaneTotals& totals);
[[nodiscard]] Json spell(const ExceptionGroup& group);
[[nodiscard]] Json spell(const GroupMember& member);
[[nodiscard]] Json spell(const AuditEntry& entry);
[[nodiscard]] Json spell(const StoredAnswer& answer);
[[nodiscard]] Json spell(const Receipt& receipt);
[[nodiscard]] Json spell(const LaneHealth& health);
[[nodiscard]] Json spell(const RaisedNotice& notice);
[[nodiscard]] Json spell(const Recovery& recovery);
[[nodiscard]] Json spell(const Erased& erased);
[[nodiscard]] Json spell(DeliveryId id);
[[nodiscard]] Json spell(LaneId lane);
[[nodiscard]] Json spell(std::size_t count);

template <class T>
[[nodiscard]] Json spell(const Result<T>& result);

template <class T>
[[nodiscard]] Json spell(const std::optional<T>& value) {
  return value ? spell(*value) : Json();
}

template <class T>
[[nodiscard]] Json spell(const std::vector<T>& items) {
  return Json::array(items, [](const T& item) { return spell(item); });
}

template <class T>
[[nodiscard]] Json spell(const SearchPage<T>& page) {
  return JsonObject{{"items", spell(page.items)},
                    {"next", page.next.value_or(IdBits()).tick},
                    {"resumes_whole_matches", page.resumes_whole_matches},
                    {"searched_until", page.searched_until}};
}

template <class T>
Json spell(const Result<T>& result) {
  if (!result) {
    const auto& [code, detail, field, index, retry_after] = result.error();
    return JsonObject{{"code", static_cast<int>(code)},
                      {"error", detail},
                      {"field", field},
                      {"index", index},
                      {"retry_after", retry_after.count()}};
  }
  if constexpr (std::is_void_v<T>) {
    return "done";
  } else {
    return spell(*result);
  }
}

}  // namespace hookspool::comparison
