#include "hookspool/dispatch/subscription_terms.hpp"

#include <algorithm>

#include <fmt/format.h>
#include <fmt/ranges.h>

#include "hookspool/dispatch/type_warnings.hpp"
#include "hookspool/intake/data_subjects.hpp"
#include "hookspool/intake/subscriptions.hpp"

namespace hookspool {

std::optional<SubscriptionTerms> subscription_terms_of(const CallbackRequest& request,
                                                       const Profile& profile, const Event& event,
                                                       std::vector<std::string>& warnings) {
  if (!request.events.empty()) {
    warnings = warnings_of(request.events, profile);
    return SubscriptionTerms{.subject = {.reference = event.reference},
                             .events = request.events,
                             .expires_in = request.expires_in};
  }
  const SubscriptionRule& rule = profile.subscription;
  if (!request.takes_default_events || rule.members.empty()) return std::nullopt;

  // An event about a job may also name the job's batch, and the other way round. Its type says
  // which of the two the callback is for.
  std::vector<std::string> names;
  for (const bool is_about_it : {true, false}) {
    for (const auto& [name, events] : rule.members) {
      if (any_subscribes(events, event.type) == is_about_it) names.push_back(name);
    }
  }
  const auto subjects = subjects_in(event.data, names);
  if (subjects.empty()) {
    warnings.push_back(fmt::format(
        "`{}` gets only this event. The profile {} finds later events by `{}` in the data, and "
        "this data has no such string or number.",
        request.field, profile.name, fmt::join(names, "` or `")));
    return std::nullopt;
  }
  if (any_subscribes(rule.final_events, event.type)) return std::nullopt;
  const Subject& subject = subjects.front();
  const auto member =
      std::ranges::find(rule.members, subject.member, &SubscriptionRule::Member::name);
  return SubscriptionTerms{
      .subject = subject, .events = member->events, .expires_in = rule.expires_in};
}

std::vector<Subject> subscribable_subjects_of(const Event& event, const ProfileCatalog& profiles) {
  std::vector<std::string> names;
  for (const auto& profile : profiles.all()) {
    for (const auto& [name, events] : profile.subscription.members) {
      if (any_subscribes(events, event.type)) names.push_back(name);
    }
  }
  return subjects_in(event.data, names);
}

}  // namespace hookspool
