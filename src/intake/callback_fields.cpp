#include "hookspool/intake/callback_fields.hpp"

#include <array>

#include <fmt/format.h>

#include "hookspool/intake/destination_fields.hpp"
#include "hookspool/intake/subscriptions.hpp"

namespace hookspool {
namespace {

constexpr std::string_view short_form = "webhook_url";
constexpr auto delivery_fields = std::to_array<std::string_view>({"callback"});
constexpr auto callback_fields =
    std::to_array<std::string_view>({"url", "headers", "profile", "secret", "key_id", "username",
                                     "password", "events", "expires_in"});

Result<> read_fields(const Fields& fields, const IntakeRules& rules, CallbackRequest& request) {
  HS_TRY(read_destination(fields, rules, request.destination));
  request.takes_default_profile = fields.is_blank("profile");
  auto events = HS_TRY(fields.read_list("events", max_patterns, parse_pattern));
  request.takes_default_events = !events;
  if (events) request.events = *std::move(events);
  const auto expires_in = HS_TRY(fields.read("expires_in", parse_duration));
  if (expires_in && (request.events.empty() || *expires_in == 0s)) {
    return in_field("expires_in", {.detail = "This is how long the callback gets later `events`. "
                                             "Give those and a time above 0s, or leave this out."});
  }
  request.expires_in = expires_in.value_or(request.expires_in);
  return {};
}

/// One of the three ways to give a callback: the submission's field that holds it, and the
/// callback's own fields.
struct Form {
  std::string_view field;
  Fields fields;
};

Result<std::vector<Form>> forms_in(const Fields& submission) {
  std::vector<Form> forms;
  if (auto fields = HS_TRY(submission.object("callback", callback_fields)))
    forms.push_back({.field = "callback", .fields = *std::move(fields)});
  if (const auto delivery = HS_TRY(submission.object("delivery", delivery_fields))) {
    auto fields = HS_TRY(within("delivery", delivery->object("callback", callback_fields)));
    if (fields) forms.push_back({.field = "delivery.callback", .fields = *std::move(fields)});
  }
  if (const auto url = HS_TRY(submission.text(short_form)); !without_padding(url).empty()) {
    auto fields = HS_TRY(Fields::from_query({{"url", url}}, callback_fields));
    forms.push_back({.field = short_form, .fields = std::move(fields)});
  }
  return forms;
}

}  // namespace

Failure CallbackRequest::locate(Error error) const {
  if (field != short_form) return in_object(field, std::move(error));
  // `webhook_url` is a bare URL with no fields inside it, so every error is reported
  // against `webhook_url` itself.
  if (constexpr std::string_view named = "`url`: "; error.detail.starts_with(named))
    error.detail.erase(0, named.size());
  return in_field(std::string(field), std::move(error));
}

Result<std::shared_ptr<const CallbackRequest>> read_callback(const Fields& submission,
                                                             const IntakeRules& rules) {
  const auto forms = HS_TRY(forms_in(submission));
  if (forms.empty()) return nullptr;
  if (forms.size() > 1) {
    return fail(
        Code::duplicate_field,
        fmt::format("`{}` and `{}` each give a callback, and an event can have one. Remove one.",
                    forms[0].field, forms[1].field),
        std::string(forms[1].field));
  }
  CallbackRequest request{.destination = {.profile = rules.default_profile},
                          .field = forms.front().field};
  if (auto read = read_fields(forms.front().fields, rules, request); !read)
    return request.locate(std::move(read).error());
  return std::make_shared<const CallbackRequest>(std::move(request));
}

}  // namespace hookspool
