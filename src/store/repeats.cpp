#include "repeats.hpp"

#include <algorithm>
#include <set>
#include <string_view>

#include <fmt/format.h>
#include <fmt/ranges.h>

#include "hookspool/core/json/string.hpp"
#include "hookspool/core/text/ascii.hpp"
#include "hookspool/core/text/unicode.hpp"
#include "hookspool/intake/data_difference.hpp"

namespace hookspool {
namespace {

/// Compares all secrets at once, so that a producer cannot test a guess at one of them by itself.
/// The order of headers and the case of their names mean nothing to a receiver.
bool are_same_callbacks(const Destination& one, const Destination& other, bool compares_profile) {
  const auto spell = [&](const Destination& destination) {
    Credentials credentials = destination.credentials;
    for (auto& header : credentials.headers) header.name = lower_case(header.name);
    std::ranges::sort(credentials.headers, {}, &SecretHeader::name);
    return Secret(fmt::format("{}\n{}\n{}\n{}", compares_profile ? destination.profile : "",
                              destination.key_id, destination.secret.value_or(Secret()).reveal(),
                              to_stored_text(credentials)));
  };
  return spell(one).matches(spell(other).reveal());
}

bool has_subscription_as_asked(const NewEvent& repeat, const FirstUse& first) {
  if (!first.subscription) return false;
  const auto& [events, expires_at, callback_tick] = *first.subscription;
  const auto& asked = repeat.subscription->events;
  if (std::set(events.begin(), events.end()) != std::set(asked.begin(), asked.end())) return false;
  // If another event has renewed the subscription, the first one's `expires_in` is not known.
  if (callback_tick != first.callback->id.tick) return true;
  return expires_at - first.event.created_at ==
         repeat.subscription->expires_at - repeat.event->created_at;
}

void add_ignored_callback(const NewEvent& repeat, const FirstUse& first,
                          std::vector<std::string>& ignored) {
  const auto field = repeat.terms.callback_field;
  if (!first.callback) {
    ignored.push_back(fmt::format(
        "`{}` was ignored: the event was first sent without this URL, so the URL does not get it.",
        field));
  } else if (!are_same_callbacks(repeat.own_callback->destination, first.callback->destination,
                                 repeat.terms.compares_profile)) {
    ignored.push_back(
        fmt::format("`{}` was ignored: its URL gets the event, but with the `profile`, `secret`, "
                    "`key_id`, `headers`, `username` and `password` that were first given.",
                    field));
  }
  if (repeat.subscription && repeat.terms.compares_subscription &&
      (!first.callback || !has_subscription_as_asked(repeat, first))) {
    ignored.push_back(
        fmt::format("`{0}.events` and `{0}.expires_in` were ignored: the URL has no such "
                    "subscription, and a repeat does not start or change one.",
                    field));
  }
}

std::string where_data_differs(std::string_view given, std::string_view earlier) {
  constexpr std::size_t longest_pointer = 200;
  const auto [pointer, offset, is_in_spacing] = find_difference(given, earlier);
  auto sentence = fmt::format("The `data` first differs {}at byte offset {}",
                              is_in_spacing ? "in its white space, " : "", offset);
  if (!pointer.empty()) {
    sentence += ", in ";
    append_json_string(sentence, to_valid_text(pointer, longest_pointer));
  }
  return sentence + '.';
}

std::string what_differs(const NewEvent& repeat, const Event& first) {
  const Event& event = *repeat.event;
  std::vector<std::string> sentences;
  if (event.type != first.type) sentences.emplace_back("The `type` differs.");
  if (event.content_type != first.content_type)
    sentences.emplace_back("The `content_type` differs.");
  if (event.channels != first.channels) sentences.emplace_back("The `channels` differ.");
  if (event.only_endpoint != first.only_endpoint) sentences.emplace_back("The `endpoint` differs.");
  if (!first.erased_at && event.data != first.data) {
    sentences.push_back(repeat.terms.may_locate_difference
                            ? where_data_differs(event.data, first.data)
                            : "The `data` differs.");
  }
  // The first event may have been erased since the commit found its data to differ.
  return sentences.empty() ? "The `data` differs." : fmt::format("{}", fmt::join(sentences, " "));
}

}  // namespace

bool has_same_content(const Event& repeat, const Event& first) {
  return repeat.type == first.type && repeat.content_type == first.content_type &&
         repeat.channels == first.channels && repeat.only_endpoint == first.only_endpoint &&
         (first.erased_at || repeat.data == first.data);
}

std::string own_callback_url(const NewEvent& repeat) {
  return repeat.own_callback ? repeat.own_callback->destination.url.text() : std::string();
}

std::string subscribed_url(const NewEvent& repeat) {
  return repeat.subscription ? repeat.subscription->callback->destination.url.normal_text()
                             : std::string();
}

std::string subscribed_subject(const NewEvent& repeat) {
  return repeat.subscription ? repeat.subscription->subject().joined() : std::string();
}

bool has_more_to_compare(const NewEvent& repeat) {
  return !repeat.terms.reference_field.empty() || !repeat.terms.occurred_at_field.empty() ||
         !repeat.event->ordering_key.empty() || repeat.event->deliver_at || repeat.own_callback;
}

std::vector<std::string> ignored_in(const NewEvent& repeat, const FirstUse& first) {
  const Event& event = *repeat.event;
  std::vector<std::string> ignored;
  if (repeat.own_callback) add_ignored_callback(repeat, first, ignored);
  const auto add = [&](std::string_view field, bool differs) {
    if (field.empty() || !differs) return;
    ignored.push_back(
        fmt::format("`{}` was ignored: the event was first sent without this value.", field));
  };
  add(repeat.terms.reference_field, event.reference != first.event.reference);
  add("ordering_key",
      !event.ordering_key.empty() && event.ordering_key != first.event.ordering_key);
  add(repeat.terms.occurred_at_field, event.occurred_at != first.event.occurred_at);
  add("deliver_at", event.deliver_at && event.deliver_at != first.event.deliver_at);
  return ignored;
}

Failure idempotency_conflict(const Parcel& parcel, std::size_t index, const Event* first) {
  const auto is_first = [&](const NewEvent& item) { return item.event.get() == first; };
  const auto in_parcel = std::ranges::find_if(parcel, is_first);
  const auto by_whom =
      in_parcel == parcel.end()
          ? std::string("for another event")
          : fmt::format("by the event at index {} of this batch", in_parcel - parcel.begin());
  return Failure(Error{
      .code = Code::idempotency_conflict,
      .detail = fmt::format(
          "The idempotency key was used before, {}. {} Give each event its own key, and repeat a "
          "request byte for byte.",
          by_whom,
          first != nullptr ? what_differs(parcel.at(index), *first)
                           : "The `type` or the `data` differs."),
      .field = "idempotency_key",
      .index = index});
}

}  // namespace hookspool
