#include "records.hpp"

#include <utility>

#include "sqlite/packed_fields.hpp"
#include "stored_rows.hpp"

namespace hookspool::sqlite {
namespace {

constexpr std::int64_t event_kind = 1;
constexpr std::int64_t success_kind = 2;
/// A content type, and then the fields of an event. So an event without one takes no room for it.
constexpr std::int64_t document_kind = 3;
/// The same, with an audience and a request's id after the content type.
constexpr std::int64_t extended_event_kind = 4;

// These two list the fields for both directions. `each` is a `FieldWriter` or a `FieldReader`.

void event_fields(auto& record, auto& each) {
  auto& event = record.event;
  each(event.id, event.tenant, event.type, event.reference, event.idempotency_key,
       event.ordering_key, event.traceparent, event.occurred_at, event.created_at,
       record.data.block, record.data.start, record.data.size, record.key_label.number);
}

void success_fields(auto& success, auto& each) {
  each(success.delivery, success.number, success.started_at, success.duration, success.status,
       success.detail, success.reply.block, success.reply.start, success.reply.size);
}

EventRecord read_event_record(FieldReader& read, std::int64_t kind) {
  EventRecord record;
  if (kind != event_kind) read(record.event.content_type);
  if (kind == extended_event_kind) {
    std::string audience;
    read(audience, record.event.request_id);
    load_audience(audience, record.event);
  }
  event_fields(record, read);
  if (read.number() != 0) read(record.event.deliver_at.emplace());
  for (auto left = read.number(); left > 0; --left) {
    auto& delivery = record.deliveries.emplace_back();
    read(delivery.id, delivery.lane);
  }
  return record;
}

}  // namespace

void append_record(std::string& row, const EventRecord& record) {
  FieldWriter write(row);
  const auto& content_type = record.event.content_type;
  const auto audience = audience_of(record.event);
  if (audience.empty() && record.event.request_id.empty()) {
    content_type.empty() ? write(event_kind) : write(document_kind, content_type);
  } else {
    write(extended_event_kind, content_type, audience, record.event.request_id);
  }
  event_fields(record, write);
  const auto& deliver_at = record.event.deliver_at;
  write(std::int64_t{deliver_at ? 1 : 0});
  if (deliver_at) write(*deliver_at);
  write(std::ssize(record.deliveries));
  for (const auto& delivery : record.deliveries) write(delivery.id, delivery.lane);
}

void append_record(std::string& row, const Success& success) {
  FieldWriter write(row);
  write(success_kind);
  success_fields(success, write);
}

void read_records(std::string_view row, const std::function<void(EventRecord)>& take_event,
                  const std::function<void(Success)>& take_success) {
  for (FieldReader read(row); !read.is_at_end();) {
    const auto kind = read.number();
    if (kind == event_kind || kind == document_kind || kind == extended_event_kind) {
      take_event(read_event_record(read, kind));
    } else if (kind == success_kind) {
      Success success;
      success_fields(success, read);
      take_success(std::move(success));
    } else {
      throw damaged("the journal is garbled");
    }
  }
}

}  // namespace hookspool::sqlite
