#include "hookspool/profile/subscription_rule.hpp"

#include <array>
#include <string_view>

#include "hookspool/core/text/ascii.hpp"

namespace hookspool {
namespace {

constexpr auto subscription_keys =
    std::to_array<std::string_view>({"members", "final_events", "expires_in"});

Result<std::string> parse_subscribed_pattern(std::string_view text) {
  if (text.empty() || trim(text) != text || has_control(text) ||
      text.find(',') != std::string_view::npos) {
    return invalid(
        R"(This is not an event type. Write one like "job.completed" or "job.*", or an array of them.)");
  }
  return std::string(text);
}

Result<std::vector<std::string>> read_subscribed_patterns(const TomlValue& list) {
  std::vector<std::string> patterns;
  for (const auto& item : list.items())
    patterns.push_back(HS_TRY(item.read(parse_subscribed_pattern)));
  return patterns;
}

Result<SubscriptionRule::Member> read_subscribed_member(const TomlValue& entry) {
  if (entry.key.empty() || has_control(entry.key))
    return entry.error("A member's name is one line of text.");
  auto events = HS_TRY(read_subscribed_patterns(entry));
  if (events.empty()) return entry.error(R"(The list is empty. Name a type, or write ["*"].)");
  return SubscriptionRule::Member{.name = entry.key, .events = std::move(events)};
}

}  // namespace

Result<SubscriptionRule> SubscriptionRule::read(const TomlValue& table) {
  HS_TRY(table.check_keys(subscription_keys));
  const auto* given = table.find("members");
  if (given == nullptr || given->kind != TomlValue::Kind::table || given->children.empty()) {
    return table.error(
        R"(Say which members of the data hold an id, as in members = { job_id = ["job.*"] }.)");
  }
  SubscriptionRule rule;
  for (const auto& entry : given->children)
    rule.members.push_back(HS_TRY(read_subscribed_member(entry)));
  if (const auto* list = table.find("final_events"))
    rule.final_events = HS_TRY(read_subscribed_patterns(*list));
  if (const auto* time = table.find("expires_in")) {
    rule.expires_in = HS_TRY(time->read(parse_duration));
    if (rule.expires_in == 0s) return time->error("Give a time above 0s.");
  }
  return rule;
}

}  // namespace hookspool
