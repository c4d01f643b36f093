#include "hookspool/profile/verification_steps.hpp"

#include <algorithm>
#include <array>
#include <string_view>
#include <utility>

#include <fmt/format.h>
#include <fmt/ranges.h>

namespace hookspool {
namespace {

using HeaderTemplate = RequestTemplate::Entry;

/// The first header that has the placeholder, preferably as its whole value. Null if none has it.
const HeaderTemplate* header_with(const Profile& profile, std::string_view placeholder) {
  const HeaderTemplate* found = nullptr;
  for (const auto& header : profile.request.headers) {
    if (std::ranges::count(header.value.placeholders(), placeholder) == 0) continue;
    if (header.value.is_one_value()) return &header;
    if (found == nullptr) found = &header;
  }
  return found;
}

/// A receiver's owner does not know our templates, so `${now:unix}` is shown as `<timestamp>`.
std::string plainly(std::string_view source) {
  std::string text;
  for (auto open = source.find("${"); open != std::string_view::npos; open = source.find("${")) {
    const auto close = source.find('}', open);
    if (close == std::string_view::npos) break;
    const auto name = source.substr(open + 2, close - open - 2);
    text +=
        fmt::format("{}<{}>", source.substr(0, open), name.starts_with("now") ? "timestamp" : name);
    source.remove_prefix(close + 1);
  }
  return text.append(source);
}

std::string place_in(const HeaderTemplate& header) {
  if (header.value.is_one_value()) return fmt::format("the header `{}`", header.name);
  return fmt::format("its part of the header `{}`, which has the form `{}`", header.name,
                     plainly(header.value.source()));
}

/// Where a receiver finds the value of a placeholder. Empty if the request does not have it.
std::string source_of(const Profile& profile, std::string_view placeholder) {
  constexpr auto of_request = std::to_array<std::pair<std::string_view, std::string_view>>({
      {"body", "the request's body, byte for byte as it came and before any parsing"},
      {"body:sha256", "the SHA-256 of the request's body, in base64"},
      {"method", "the request's method"},
      {"path", "the request's path"},
      {"query", "the request's query"},
      {"host", "the header `Host`"},
  });
  for (const auto& [name, source] : of_request) {
    if (name == placeholder) return std::string(source);
  }
  const auto* header = header_with(profile, placeholder);
  return header != nullptr ? place_in(*header) : "";
}

std::string signed_text_step(const Profile& profile, const Template& content) {
  std::vector<std::string> meanings;
  for (const auto placeholder : content.placeholders()) {
    const auto source = source_of(profile, placeholder);
    auto meaning =
        fmt::format(" `{}` is {}.", plainly(fmt::format("${{{}}}", placeholder)), source);
    if (!source.empty() && std::ranges::count(meanings, meaning) == 0)
      meanings.push_back(std::move(meaning));
  }
  return fmt::format("Put together the signed text, `{}`.{}", plainly(content.source()),
                     fmt::join(meanings, ""));
}

std::string comparison_step(const Profile& profile, const SignatureScheme& scheme) {
  const auto* header = header_with(profile, "signature");
  const auto place = header != nullptr ? place_in(*header) : "the signature";
  const std::string_view encoding = scheme.encoding == Encoding::hex ? "lower-case hex" : "base64";
  if (scheme.algorithm == Algorithm::ed25519) {
    return fmt::format(
        "Verify the Ed25519 signature of that text, which is in {}. `<signature>` is {}. The "
        "public key is the base64 after `whpk_`.",
        encoding, place);
  }
  return fmt::format(
      "Compute the HMAC-SHA256 of that text, in {}. The key is {}. Compare the result in constant "
      "time with `<signature>`, which is {}.",
      encoding,
      scheme.key_form == KeyForm::whsec ? "what follows `whsec_` in the secret, decoded from base64"
                                        : "the secret as it is written, with any prefix",
      place);
}

std::vector<std::string> steps_without_signature(const Profile& profile) {
  if (const auto* header = header_with(profile, "secret")) {
    return {fmt::format("Compare the secret in constant time with {}.", place_in(*header))};
  }
  if (profile.requirements.login)
    return {"Requests are not signed. Check the user name and the password of their Basic auth."};
  return {
      "Requests are not signed. Keep the URL secret, or give the endpoint credentials to check."};
}

/// A space at the start of a quoted text is easily overlooked.
std::string separator_in_words(std::string_view separator) {
  if (separator == " ") return "a space";
  if (separator.starts_with(' ')) return fmt::format("a space and `{}`", separator.substr(1));
  return fmt::format("`{}`", separator);
}

}  // namespace

std::vector<std::string> verification_steps(const Profile& profile) {
  if (!profile.signature) return steps_without_signature(profile);
  const SignatureScheme& scheme = *profile.signature;
  std::vector steps{signed_text_step(profile, scheme.content), comparison_step(profile, scheme)};
  if (!scheme.separator.empty()) {
    steps.push_back(
        fmt::format("For a while after the secret is rotated there are two signatures, with {} "
                    "between them. Accept the request if either is right.",
                    separator_in_words(scheme.separator)));
  }
  if (scheme.content.uses("now")) {
    steps.emplace_back(
        "Refuse the request if its signed time is more than five minutes from yours, so that "
        "nobody can send it again later.");
  }
  return steps;
}

}  // namespace hookspool
