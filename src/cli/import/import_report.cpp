#include "import/import_report.hpp"

#include <algorithm>
#include <utility>

#include <fmt/format.h>

#include "output/table.hpp"

namespace hookspool {
namespace {

std::string title_of(const ImportReport::Subject& subject) {
  if (subject.kind == ImportReport::Kind::event_type) return "event type " + subject.id;
  if (subject.kind == ImportReport::Kind::application) return "application " + subject.id;
  return fmt::format("endpoint {} of {}{}", subject.id, subject.application,
                     subject.endpoint.empty() ? "" : ", here " + subject.endpoint);
}

}  // namespace

JsonObject ImportReport::Counts::as_json() const {
  return {{"created", created}, {"updated", updated}, {"refused", refused}};
}

bool ImportReport::is_empty() const {
  return event_types_.all() + applications_.all() + endpoints_.all() == 0;
}

bool ImportReport::needs_action() const {
  return std::ranges::any_of(findings_,
                             [](const Finding& found) { return found.effect != Effect::noted; });
}

void ImportReport::count(Kind kind, Outcome outcome) {
  auto& counts =
      *std::array{&event_types_, &applications_, &endpoints_}.at(static_cast<std::size_t>(kind));
  ++*std::array{&counts.created, &counts.updated, &counts.refused}.at(
      static_cast<std::size_t>(outcome));
  const auto now = std::chrono::steady_clock::now();
  if (now < quiet_until_) return;
  quiet_until_ = now + 1s;
  fmt::print(stderr, "So far: {}, {}, {}\n",
             counted(event_types_.all(), "event type", "event types"),
             counted(applications_.all(), "application", "applications"),
             counted(endpoints_.all(), "endpoint", "endpoints"));
}

void ImportReport::add(const Subject& subject, Effect effect, std::string reason) {
  findings_.push_back({.subject = subject, .effect = effect, .reason = std::move(reason)});
}

void ImportReport::print() const {
  Table({{"RECORDS", "records"},
         {"CREATED", "created"},
         {"UPDATED", "updated"},
         {"REFUSED", "refused"}})
      .print(std::vector<JsonObject>{event_types_.as_json().add("records", "event types"),
                                     applications_.as_json().add("records", "applications"),
                                     endpoints_.as_json().add("records", "endpoints")});
  for (const auto& [subject, effect, reason] : findings_)
    fmt::print("\n{}: {}\n  {}\n", name_of(effect), one_line(title_of(subject)), one_line(reason));
  fmt::print("\n{}\n", is_dry_run_ ? "This was a dry run, and nothing was changed. Only a real one "
                                     "shows what the daemon refuses."
                                   : "Messages, attempts and pending retries stay in Svix.");
}

JsonObject ImportReport::as_json() const {
  const auto show = [](const Finding& found) {
    return JsonObject{{"effect", found.effect},
                      {"kind", found.subject.kind},
                      {"id", found.subject.id},
                      {"application", Json::or_null(found.subject.application)},
                      {"endpoint_id", Json::or_null(found.subject.endpoint)},
                      {"reason", found.reason}};
  };
  return {{"dry_run", is_dry_run_},
          {"event_types", event_types_.as_json()},
          {"applications", applications_.as_json()},
          {"endpoints", endpoints_.as_json()},
          {"findings", Json::array(findings_, show)}};
}

}  // namespace hookspool
