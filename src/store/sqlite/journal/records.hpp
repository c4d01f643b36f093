#pragma once

#include <cstdint>
#include <functional>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "hookspool/core/records/delivery.hpp"
#include "sqlite/labels/label.hpp"
#include "sqlite/payloads/place.hpp"

// What the journal keeps, and its form in a row of the table `journal`. A row is a series of
// records, each of which is a number for its kind and then its fields, as `FieldWriter` writes
// them. No record has a byte of a payload in it. This is part of the stored format.
namespace hookspool::sqlite {

/// An attempt that has ended its delivery with success.
struct Success {
  DeliveryId delivery;
  std::int64_t number = 0;
  Time started_at;
  Duration duration{};
  std::int64_t status = 0;
  std::string detail;
  PayloadPlace reply;
};

/// A delivery of the usual kind. It starts as pending, and has no callback and no sequence.
struct PlainDelivery {
  DeliveryId id;
  LaneId lane;
  std::optional<Success> success;
};

/// An event whose data is stored, and which is yet to get its rows.
struct EventRecord {
  /// Without its data.
  Event event;
  PayloadPlace data;
  /// Of no meaning unless the event has an idempotency key.
  Label key_label;
  std::vector<PlainDelivery> deliveries;
};

/// The record of an event leaves out the successes of its deliveries, which come later.
void append_record(std::string& row, const EventRecord& record);
void append_record(std::string& row, const Success& success);

/// Throws `DatabaseError` if the row is damaged.
void read_records(std::string_view row, const std::function<void(EventRecord)>& take_event,
                  const std::function<void(Success)>& take_success);

}  // namespace hookspool::sqlite
