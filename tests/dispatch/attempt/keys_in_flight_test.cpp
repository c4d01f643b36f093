#include "hookspool/dispatch/attempt/keys_in_flight.hpp"

#include "support/records.hpp"
#include "support/results.hpp"

namespace hookspool {
namespace {

DueDelivery ordered_callback(std::int64_t number, const std::string& target) {
  auto destination = sample_endpoint(9).destination;
  destination.url.target = target;
  return {.id = numbered<DeliveryId>(number),
          .lane = numbered<LaneId>(-1),
          .event = std::make_shared<const Event>(
              Event{.id = numbered<EventId>(number), .ordering_key = "k"}),
          .callback = std::make_shared<const Callback>(Callback{.destination = destination})};
}

TEST(KeysInFlight, ARetriedCallbackWaitsOnlyForALaterOneToTheSameUrl) {
  KeysInFlight keys;
  const auto later = ordered_callback(5, "/a");
  keys.note_start(later);
  EXPECT_FALSE(keys.must_wait(ordered_callback(1, "/b")));
  EXPECT_TRUE(keys.must_wait(ordered_callback(2, "/a")));
  EXPECT_THAT(keys.note_end(later.lane, "k", std::hash<std::string>()("/a"), later.id),
              ElementsAre(numbered<DeliveryId>(2)));
  EXPECT_FALSE(keys.must_wait(ordered_callback(2, "/a")));
}

}  // namespace
}  // namespace hookspool
