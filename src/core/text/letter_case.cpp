#include "hookspool/core/text/letter_case.hpp"

#include <algorithm>
#include <array>
#include <clocale>
#include <cstddef>
#include <cwctype>

#include "hookspool/core/text/ascii.hpp"
#include "hookspool/core/text/unicode.hpp"

namespace hookspool {
namespace {

locale_t locale_of_letters() {
  static auto* const locale = [] {
    auto* const unicode = newlocale(LC_CTYPE_MASK, "C.UTF-8", nullptr);
    return unicode != nullptr ? unicode : newlocale(LC_CTYPE_MASK, "C", nullptr);
  }();
  return locale;
}

/// `character` is one valid character of UTF-8.
wint_t code_point_of(std::string_view character) {
  wint_t point = static_cast<unsigned char>(character.front());
  if (character.size() > 1) point &= 0x7FU >> character.size();
  for (const char byte : character.substr(1))
    point = (point << 6U) | (static_cast<unsigned char>(byte) & 0x3FU);
  return point;
}

void append_utf8(std::string& text, wint_t point) {
  constexpr std::array<wint_t, 4> first_marks{0x00, 0xC0, 0xE0, 0xF0};
  const auto more =
      (point >= 0x80 ? 1U : 0U) + (point >= 0x800 ? 1U : 0U) + (point >= 0x10000 ? 1U : 0U);
  text += static_cast<char>(first_marks.at(more) | (point >> (6 * more)));
  for (auto left = more; left > 0; --left)
    text += static_cast<char>(0x80U | ((point >> (6 * (left - 1))) & 0x3FU));
}

/// Bytes that are no valid UTF-8 stay as they are.
std::string map_letters(std::string_view text, wint_t (*map)(wint_t)) {
  std::string mapped;
  while (!text.empty()) {
    const auto length = utf8_length(text);
    if (length == 0) {
      mapped += text.front();
    } else {
      append_utf8(mapped, map(code_point_of(text.substr(0, length))));
    }
    text.remove_prefix(std::max<std::size_t>(length, 1));
  }
  return mapped;
}

wint_t upper_letter(wint_t point) {
  return towupper_l(point, locale_of_letters());
}

}  // namespace

std::string in_upper_case(std::string_view text) {
  return map_letters(text, upper_letter);
}

std::string fold_case(std::string_view text) {
  if (is_ascii(text)) return lower_case(text);
  // Some capitals have two small letters, as Σ has σ and ς. Going by way of the capital joins them.
  return map_letters(
      text, [](wint_t point) { return towlower_l(upper_letter(point), locale_of_letters()); });
}

}  // namespace hookspool
