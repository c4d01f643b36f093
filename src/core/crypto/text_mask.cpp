#include "hookspool/core/crypto/text_mask.hpp"

#include <algorithm>
#include <charconv>
#include <cstdint>
#include <utility>

#include "hookspool/core/json/string.hpp"
#include "hookspool/core/text/ascii.hpp"

namespace hookspool {
namespace {

constexpr std::size_t shortest_masked = 6;
constexpr std::size_t percent_escape_size = 3;

/// Where a secret begins and ends in a text.
using Echo = std::pair<std::size_t, std::size_t>;

enum class EchoMatch : std::uint8_t { whole, whole_or_cut_off };

std::vector<Echo> find_literal_echoes(std::string_view text,
                                      const std::vector<std::string>& secrets, EchoMatch match) {
  std::vector<Echo> echoes;
  for (const std::string_view secret : secrets) {
    for (auto at = text.find(secret); at != std::string_view::npos;
         at = text.find(secret, at + secret.size()))
      echoes.emplace_back(at, at + secret.size());
    if (match == EchoMatch::whole) continue;
    for (auto size = std::min(secret.size() - 1, text.size()); size >= shortest_masked; --size) {
      if (!text.ends_with(secret.substr(0, size))) continue;
      echoes.emplace_back(text.size() - size, text.size());
      break;
    }
  }
  return echoes;
}

struct UnescapedText {
  std::string text;
  /// For each byte of `text`, and for its end, the place in the original.
  std::vector<std::size_t> origins;
};

/// Encoders differ in what they escape. Squid escapes the `/` and `=` of base64 but not its `+`,
/// and PHP writes `\/` in JSON. So the text is decoded, instead of the secret being encoded.
UnescapedText undo_escapes(std::string_view text) {
  UnescapedText plain;
  for (std::size_t at = 0; at < text.size(); ++at) {
    const auto next = text.substr(at, percent_escape_size);
    const bool is_escape = next[0] == '%' && std::ranges::all_of(next.substr(1), is_hex_digit);
    if (is_escape && next.size() < percent_escape_size) break;  // the text was cut off inside it
    plain.origins.push_back(at);
    if (is_escape) {
      unsigned char byte = 0;
      std::from_chars(next.data() + 1, next.data() + next.size(), byte, 16);
      plain.text += static_cast<char>(byte);
      at += percent_escape_size - 1;
    } else {
      if (next.starts_with("\\/")) ++at;
      plain.text += text[at];
    }
  }
  plain.origins.push_back(text.size());
  return plain;
}

void hide_echoes(std::string& text, std::size_t kept, const std::vector<std::string>& secrets,
                 EchoMatch match) {
  auto echoes = find_literal_echoes(text, secrets, match);
  if (text.find('%') != std::string::npos || text.find("\\/") != std::string::npos) {
    const auto plain = undo_escapes(text);
    for (const auto& [begin, end] : find_literal_echoes(plain.text, secrets, match))
      echoes.emplace_back(plain.origins[begin], plain.origins[end]);
  }
  std::ranges::sort(echoes);

  std::string shown;
  std::size_t done = 0;
  for (const auto& [begin, end] : echoes) {
    if (begin >= kept) break;
    // Echoes that overlap share one placeholder.
    if (begin >= done) shown.append(text, done, begin - done).append(TextMask::placeholder);
    done = std::max(done, end);
  }
  if (done < kept) shown.append(text, done, kept - done);
  text = std::move(shown);
}

}  // namespace

void TextMask::add(std::string_view secret) {
  if (secret.size() < shortest_masked) return;
  std::string quoted;
  append_json_string(quoted, secret);
  for (auto form : {std::string(secret), quoted.substr(1, quoted.size() - 2)}) {
    if (std::ranges::count(secrets_, form) == 0) secrets_.push_back(std::move(form));
  }
  // The last word is hidden on its own too, such as the token of "Bearer <token>".
  if (const auto space = secret.rfind(' '); space != std::string_view::npos)
    add(secret.substr(space + 1));
}

void TextMask::mask(std::string& text) const {
  if (!is_empty()) hide_echoes(text, text.size(), secrets_, EchoMatch::whole_or_cut_off);
}

void TextMask::mask_and_cut(std::string& text, std::size_t kept) const {
  hide_echoes(text, kept, secrets_, EchoMatch::whole);
}

std::size_t TextMask::longest_echo() const {
  std::size_t longest = 0;
  for (const auto& secret : secrets_) longest = std::max(longest, secret.size());
  return percent_escape_size * longest;
}

}  // namespace hookspool
