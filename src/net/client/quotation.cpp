#include "hookspool/net/client/quotation.hpp"

#include <algorithm>
#include <array>
#include <charconv>
#include <cstddef>
#include <optional>
#include <utility>

#include "hookspool/core/text/ascii.hpp"
#include "hookspool/core/text/unicode.hpp"

namespace hookspool {
namespace {

constexpr std::size_t max_quotation_bytes = 400;

/// Where the tag at `at` ends. A comment, a style sheet or a script counts as one tag.
std::size_t end_of_tag(std::string_view lower_page, std::size_t at) {
  constexpr auto unseen = std::to_array<std::pair<std::string_view, std::string_view>>(
      {{"<!--", "-->"}, {"<style", "</style>"}, {"<script", "</script>"}});
  std::string_view closing = ">";
  for (const auto& [opening, its_closing] : unseen) {
    if (lower_page.substr(at).starts_with(opening)) closing = its_closing;
  }
  const auto found = lower_page.find(closing, at);
  return found == std::string_view::npos ? lower_page.size() : found + closing.size();
}

/// The character that a reference such as `amp` or `#x2b` stands for. Only ASCII is decoded, which
/// is what servers escape, and what a secret must be recognized in.
std::optional<char> referenced_character(std::string_view name) {
  constexpr auto named = std::to_array<std::pair<std::string_view, char>>(
      {{"amp", '&'}, {"lt", '<'}, {"gt", '>'}, {"quot", '"'}, {"apos", '\''}, {"nbsp", ' '}});
  for (const auto& [known, character] : named) {
    if (name == known) return character;
  }
  if (!name.starts_with('#')) return std::nullopt;
  const bool is_hex = name.starts_with("#x");
  name.remove_prefix(is_hex ? 2 : 1);
  unsigned code = 0;
  const auto read = std::from_chars(name.begin(), name.end(), code, is_hex ? 16 : 10);
  if (read.ptr != name.end() || code == 0 || code > 0x7f) return std::nullopt;
  return static_cast<char>(code);
}

std::string on_one_line(std::string_view text) {
  std::string line;
  for (const char c : text) {
    if (c != ' ' && !is_control(c)) {
      line += c == '"' ? '\'' : c;
    } else if (!line.empty() && line.back() != ' ') {
      line += ' ';
    }
  }
  return std::string(trim(line));
}

}  // namespace

std::string words_of_page(std::string_view page) {
  if (!trim(page).starts_with('<')) return std::string(page);
  constexpr std::size_t longest_reference = 10;
  const auto lower_page = lower_case(page);
  std::string words;
  for (std::size_t at = 0; at < page.size();) {
    if (page[at] == '<') {
      words += ' ';
      at = end_of_tag(lower_page, at);
      continue;
    }
    const auto ahead = std::string_view(lower_page).substr(at, longest_reference);
    const auto end = page[at] == '&' ? ahead.find(';') : std::string_view::npos;
    const auto character = end == std::string_view::npos
                               ? std::nullopt
                               : referenced_character(ahead.substr(1, end - 1));
    words += character.value_or(page[at]);
    at += character ? end + 1 : 1;
  }
  return words;
}

std::string quote_words(std::string_view words, const TextMask& secrets) {
  // Secrets are hidden first, because each later change could keep one from being recognized.
  std::string text(words);
  secrets.mask_and_cut(text, text.size());
  const auto line = on_one_line(text);
  if (line.empty()) return {};
  return '"' + to_valid_text(line, max_quotation_bytes) +
         (line.size() > max_quotation_bytes ? "...\"" : "\"");
}

}  // namespace hookspool
