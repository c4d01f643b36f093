#include "hookspool/net/client/private_network.hpp"

#include <algorithm>
#include <array>
#include <optional>

#include "hookspool/core/text/ascii.hpp"
#include "hookspool/net/client/egress_guard.hpp"

namespace hookspool {
namespace {

constexpr bool is_word_character(char c) {
  return is_letter(c) || is_digit(c);
}

/// The end of the run of characters from `at` on that `belongs` accepts.
template <class Predicate>
std::size_t end_of_run(std::string_view text, std::size_t at, Predicate belongs) {
  while (at < text.size() && belongs(text[at])) ++at;
  return at;
}

/// The end of the host, address or URL at `at`. Punctuation after it is not part of it.
std::size_t end_of_name(std::string_view text, std::size_t at) {
  const auto end = end_of_run(text, at, [](char c) { return !is_space(c); });
  return end > at && (text[end - 1] == '.' || text[end - 1] == ':') ? end - 1 : end;
}

/// libpq's reason is free text whose end cannot be told, so nothing after its start is kept.
std::string without_database_cause(std::string_view text) {
  std::string shown(text);
  for (const std::string_view opening :
       {"PostgreSQL cannot be reached:", "The connection to PostgreSQL was lost:"}) {
    if (const auto at = shown.find(opening); at != std::string::npos)
      shown.replace(at + opening.size() - 1, std::string::npos, ".");
  }
  // The server's detail and hint are for the operator.
  if (const auto at = shown.find(" PostgreSQL adds:"); at != std::string::npos) shown.resize(at);
  return shown;
}

/// Replaces each `opening`, together with the name that follows it.
std::string replace_with_name(std::string_view text, std::string_view opening,
                              std::string_view replacement) {
  std::string shown;
  for (auto at = text.find(opening); at != std::string_view::npos; at = text.find(opening)) {
    shown.append(text.substr(0, at)).append(replacement);
    text.remove_prefix(end_of_name(text, at + opening.size()));
  }
  return shown.append(text);
}

/// The dialer reports a failure to reach the proxy like any other, with a sentence for each of its
/// addresses, and then adds a sentence to say so.
std::string without_dialed_proxy(std::string_view text) {
  constexpr std::string_view remark = " That is the proxy.";
  constexpr auto openings =
      std::to_array<std::string_view>({"Cannot connect to ", "Timed out while connecting to ",
                                       "Cannot look up ", "Timed out while looking up "});
  std::string shown;
  for (auto end = text.find(remark); end != std::string_view::npos; end = text.find(remark)) {
    std::string failure(text.substr(0, end));
    bool is_known = false;
    for (const auto opening : openings) {
      is_known = is_known || failure.find(opening) != std::string::npos;
      failure = replace_with_name(failure, opening, std::string(opening) + "the proxy");
    }
    shown.append(is_known ? failure : "The proxy cannot be reached.");
    text.remove_prefix(end + remark.size());
  }
  return shown.append(text);
}

/// The quotation has no double quote inside. If its end has been cut off, all the rest goes.
std::string without_proxy_page(std::string_view text) {
  constexpr std::string_view opening = " The proxy's page says: \"";
  std::string shown;
  for (auto at = text.find(opening); at != std::string_view::npos; at = text.find(opening)) {
    shown.append(text.substr(0, at));
    text.remove_prefix(at + opening.size());
    take_until(text, '"');
  }
  return shown.append(text);
}

struct WrittenAddress {
  IpAddress address;
  std::size_t end = 0;
};

/// The address that is written from `at` to `end`, not counting the full stop of a sentence.
std::optional<WrittenAddress> address_between(std::string_view text, std::size_t at,
                                              std::size_t end) {
  while (end > at && text[end - 1] == '.') --end;
  if (end < text.size() && is_word_character(text[end])) return std::nullopt;
  const auto address = IpAddress::parse(text.substr(at, end - at));
  if (!address) return std::nullopt;
  return WrittenAddress{.address = *address, .end = end};
}

std::optional<WrittenAddress> ipv4_at(std::string_view text, std::size_t at) {
  constexpr std::size_t longest_run = 20;
  // The last four numbers of a longer row, such as a version, are not an address.
  if (at >= 2 && text[at - 1] == '.' && is_digit(text[at - 2])) return std::nullopt;
  const auto belongs = [](char c) { return is_digit(c) || c == '.'; };
  return address_between(text, at, end_of_run(text.substr(0, at + longest_run), at, belongs));
}

/// `end` is the end of the characters that an IPv6 address can have. They may include a port, and a
/// colon that belongs to the sentence.
std::optional<WrittenAddress> ipv6_between(std::string_view text, std::size_t at, std::size_t end) {
  auto run = text.substr(at, end - at);
  if (run.ends_with(':') && !run.ends_with("::")) run.remove_suffix(1);
  const auto colon = run.rfind(':');
  if (colon == std::string_view::npos) return std::nullopt;
  const auto whole = address_between(text, at, at + run.size());
  return whole ? whole : address_between(text, at, at + colon);
}

/// Skips `mark` and the word after it, if they stand at `at`.
template <class Predicate>
std::size_t skip_suffix(std::string_view text, std::size_t at, char mark, Predicate belongs) {
  if (at == text.size() || text[at] != mark) return at;
  const auto end = end_of_run(text, at + 1, belongs);
  return end > at + 1 ? end : at;
}

std::string without_private_addresses(std::string_view text) {
  std::string shown;
  // A run of hex digits and colons is tried only from its start. That keeps the work linear, and
  // the end of a fingerprint from being taken for an address.
  std::size_t tried_until = 0;
  for (std::size_t at = 0; at < text.size();) {
    std::optional<WrittenAddress> found;
    if (at == 0 || !is_word_character(text[at - 1])) {
      found = ipv4_at(text, at);
      if (!found && at >= tried_until && text[at] != '.') {
        tried_until =
            end_of_run(text, at, [](char c) { return is_hex_digit(c) || c == ':' || c == '.'; });
        found = ipv6_between(text, at, tried_until);
      }
    }
    if (!found || is_public_address(found->address)) {
      const auto end = found ? found->end : at + 1;
      shown.append(text.substr(at, end - at));
      at = end;
      continue;
    }
    at = skip_suffix(text, found->end, '%', is_word_character);
    if (shown.ends_with('[') && text.substr(at).starts_with(']')) {
      shown.pop_back();
      ++at;
    }
    at = skip_suffix(text, skip_suffix(text, at, ':', is_digit), '/', is_digit);
    shown.append("[private address]");
  }
  return shown;
}

}  // namespace

std::string without_advice_on_flags(std::string_view text) {
  const auto shown = replace_with_name(text, ", or start hookspool with --allow-http", "");
  return replace_with_name(shown, "To deliver there, start hookspool with --allow-net ",
                           "The operator decides which private networks deliveries may go to");
}

std::string hide_private_network(std::string_view text) {
  auto shown = without_dialed_proxy(without_database_cause(without_proxy_page(text)));
  shown = replace_with_name(shown, "The proxy http://", "The proxy");
  shown = replace_with_name(shown, "the proxy http://", "the proxy");
  return without_private_addresses(without_advice_on_flags(shown));
}

}  // namespace hookspool
