// The routes that read and erase messages.

#include <utility>

#include "changes.hpp"
#include "hookspool/api/routes.hpp"
#include "input.hpp"
#include "log_query.hpp"
#include "routes.hpp"

namespace hookspool::svix {

Result<> list_messages(Call& call) {
  const auto query = HS_TRY(LogQuery::read(call));
  const auto filter = HS_TRY(query.filter_from_start<EventId>());
  call.read_log([query, filter](LogReader& log) -> Result<Response> {
    auto page = query.page;
    const auto found = HS_TRY(search_log(log, filter, query.search));
    for (const auto& listed : found.items) {
      std::optional<Event> event = listed;
      if (query.with_content) event = HS_TRY(read_message(log, listed.id, true));
      if (event && !page.add(event->id.text(), view_stored_message(*event, query.with_content)))
        break;
    }
    if (found.next) page.continue_after(EventId{*found.next}.text());
    return std::move(page).response();
  });
  return {};
}

Result<> get_message(Call& call) {
  const bool with_content = HS_TRY(query_flag(call.request, "with_content", true));
  const ApplicationLog own(*HS_TRY(application_of(call)));
  // A submit key may read the event whose id it was given. An `eventId` can be guessed.
  if (call.caller.role == Role::submit && !EventId::parse(call.id))
    return fail(Code::forbidden, "This key can only read a message by its id. Use a read key.");
  call.read_log([own, name = call.id, with_content](LogReader& log) -> Result<Response> {
    const auto message = HS_TRY(own.find_message(log, name));
    return json_response(200, view_stored_message(message.event, with_content));
  });
  return {};
}

Result<> expunge_message(Call& call) {
  return with_message(call, [](Call& ready, const EventDetail& message) {
    const auto id = message.event.id.text();
    ready.audit->set_subject(id);
    return hand_over(ready, routes::erase_event, id, {}, {.status = 204});
  });
}

}  // namespace hookspool::svix
