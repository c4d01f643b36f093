#include "cause_summary.hpp"

#include <algorithm>
#include <array>

#include <fmt/format.h>

#include "hookspool/core/text/scalars.hpp"

namespace hookspool {
namespace {

struct CauseText {
  std::string_view start;
  std::string_view text;
};

constexpr std::string_view status_prefix = "status_";

constexpr auto cause_sentences = std::to_array<CauseText>({
    {"dns", "The receiver's host name could not be resolved."},
    {"blocked", "The receiver's address is not one that may be sent to."},
    {"connect", "No connection to the receiver could be made."},
    {"tls", "No secure connection to the receiver could be made."},
    {"timeout", "The receiver did not answer in time."},
    {"protocol", "The receiver's answer broke off, or was not HTTP."},
    {"auth", "No access token for the receiver could be fetched."},
    {"expired", "The deliveries were still waiting when their time ran out."},
    {"template", "The request could not be built from its templates and the event's data."},
    {"profile", "The profile does not allow such an event, so nothing was sent."},
    {"unsent", "The request could not be made. Each delivery gives the reason."},
});

/// What a status means, by its first digits. The first match counts.
constexpr auto status_meanings = std::to_array<CauseText>({
    {"401", ", so it did not accept the signature or the credentials"},
    {"403", ", so it did not allow the request"},
    {"404", ", so it knows no such URL"},
    {"410", ", so the URL is gone"},
    {"413", ", so the request was too large for it"},
    {"429", ", so it got too many requests"},
    {"2", ", but its reply does not count as a success"},
    {"3", ", a redirect, which is never followed"},
    {"4", ", so it refused the request"},
    {"5", ", an error on its own side"},
});

std::string_view text_for(const auto& table, std::string_view word, std::string_view otherwise) {
  const auto found = std::ranges::find_if(
      table, [&](const CauseText& row) { return word.starts_with(row.start); });
  return found == table.end() ? otherwise : found->text;
}

}  // namespace

std::string summary_of_cause(std::string_view cause) {
  if (!cause.starts_with(status_prefix))
    return std::string(text_for(cause_sentences, cause, cause_sentences.back().text));
  const auto status = cause.substr(status_prefix.size());
  return fmt::format("The receiver answered {}{}.", status, text_for(status_meanings, status, ""));
}

bool is_known_cause(std::string_view cause) {
  if (cause.starts_with(status_prefix))
    return parse_count(cause.substr(status_prefix.size()), 100, 999).has_value();
  return std::ranges::find(cause_sentences, cause, &CauseText::start) != cause_sentences.end();
}

}  // namespace hookspool
