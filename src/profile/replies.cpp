#include "hookspool/profile/replies.hpp"

#include <algorithm>
#include <string>
#include <utility>

#include <fmt/format.h>

#include "hookspool/core/json/pointer.hpp"
#include "hookspool/core/json/string.hpp"
#include "hookspool/core/text/scalars.hpp"
#include "hookspool/core/text/unicode.hpp"
#include "hookspool/profile/template.hpp"
#include "template/value.hpp"

namespace hookspool {
namespace {

/// The texts of all the strings in checked JSON, each on a line of its own.
std::string strings_in(std::string_view json) {
  std::string texts;
  for (auto start = json.find('"'); start != std::string_view::npos; start = json.find('"')) {
    json.remove_prefix(start);
    const auto literal = json.substr(0, size_of_json_string(json));
    texts += read_json_string(literal).value_or("") + '\n';
    json.remove_prefix(literal.size());
  }
  return texts;
}

/// Tries rules on one reply.
class Trial {
 public:
  Trial(const JudgedReply& reply, int status) : reply_(reply), status_(status) {}

  [[nodiscard]] bool covers(std::span<const StatusRange> statuses) const {
    return std::ranges::any_of(statuses,
                               [&](StatusRange range) { return range.contains(status_); });
  }

  /// The first rule that applies, or null.
  const ReplyRule* first_of(std::span<const ReplyRule> rules) {
    const auto found = std::ranges::find_if(rules, [&](const auto& rule) { return applies(rule); });
    return found == rules.end() ? nullptr : &*found;
  }

  /// Whether a rule has found nothing in the body, but might have in the part that did not come.
  [[nodiscard]] bool is_in_doubt() const { return has_searched_in_vain_ && reply_.has_broken_off; }

  [[nodiscard]] bool has_left_some_unread() const {
    // A body that ends within a few bytes of the limit counts as cut off.
    return has_searched_in_vain_ && reply_.body.size() + 4 > max_judged_body_bytes;
  }

 private:
  bool applies(const ReplyRule& rule) {
    if (!rule.statuses.empty() && !covers(rule.statuses)) return false;
    const bool is_found =
        has_text(rule.body_contains) && (!rule.pointer || has_value(rule, *rule.pointer));
    has_searched_in_vain_ = has_searched_in_vain_ || !is_found;
    return is_found;
  }

  /// Many servers write a letter such as ü into their JSON as an escape.
  bool has_text(std::string_view text) {
    if (reply_.body.find(text) != std::string_view::npos) return true;
    if (!strings_) strings_ = is_json() ? strings_in(reply_.body) : "";
    return strings_->find(text) != std::string::npos;
  }

  bool has_value(const ReplyRule& rule, std::string_view pointer) {
    if (!is_json()) return false;
    if (!rule.values.source().empty()) return rule.values.passes(reply_.body);
    PointerSet pointers;
    const auto place = pointers.add(parse_json_pointer(pointer).value());
    const auto found = pointers.find_in(reply_.body)[place];
    return found && templates::Value::of_json(found->source()).counts_as_given();
  }

  bool is_json() {
    if (!is_json_) is_json_ = JsonValue::parse(reply_.body, Limits().max_json_depth).has_value();
    return *is_json_;
  }

  const JudgedReply& reply_;
  int status_;
  std::optional<bool> is_json_;
  std::optional<std::string> strings_;
  bool has_searched_in_vain_ = false;
};

/// It quotes the rule and not the reply, because the reply can be erased and a detail cannot.
Judgement judgement_by(const ReplyRule& rule) {
  Judgement judgement{rule.verdict, {}};
  std::string& remark = judgement.remark;
  if (!rule.body_contains.empty()) remark = "Its body has " + excerpt(rule.body_contains);
  if (rule.pointer) {
    const auto values = rule.values_as_json();
    remark += fmt::format("{}{} at {}", remark.empty() ? "Its body has " : ", and ",
                          values.empty() ? "a value" : to_valid_text(values, 100),
                          excerpt(*rule.pointer));
  }
  if (!remark.empty()) remark += '.';
  if (!remark.empty() && !rule.verdict.reason.empty()) remark += ' ';
  remark += rule.verdict.reason;
  return judgement;
}

Judgement judge_status(const ReplyRules& rules, int status, Trial& trial) {
  if (const auto* own = trial.first_of(rules.of_endpoint)) return judgement_by(*own);
  const auto* rule = trial.first_of(rules.of_profile);
  if (rule != nullptr && rule->reads_body()) return judgement_by(*rule);
  if (trial.covers(rules.successes)) return {{.outcome = Outcome::succeeded}, {}};

  const Verdict usual{.outcome = status / 100 == 2 ? Outcome::succeeded : Outcome::retry};
  auto verdict = rule != nullptr ? rule->verdict : usual;
  if (verdict.outcome == Outcome::succeeded && !rules.successes.empty())
    verdict.outcome = Outcome::retry;
  return {std::move(verdict), {}};
}

}  // namespace

bool ReplyRules::read_body() const {
  return std::ranges::any_of(of_profile, &ReplyRule::reads_body) ||
         std::ranges::any_of(of_endpoint, &ReplyRule::reads_body);
}

Judgement judge(const ReplyRules& rules, const JudgedReply& reply) {
  if (!reply.status) return {{.outcome = Outcome::retry}, {}};
  Trial trial(reply, *reply.status);
  auto judgement = judge_status(rules, *reply.status, trial);
  if (trial.is_in_doubt())
    return {{.outcome = Outcome::retry}, "Its body broke off, so a rule could not read all of it."};
  if (trial.has_left_some_unread()) {
    judgement.remark +=
        fmt::format("{}The rules read only the first {} of its body.",
                    judgement.remark.empty() ? "" : " ", format_size(max_judged_body_bytes));
  }
  return judgement;
}

}  // namespace hookspool
