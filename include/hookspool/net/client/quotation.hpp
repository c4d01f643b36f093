#pragma once

#include <string>
#include <string_view>

#include "hookspool/core/crypto/text_mask.hpp"

namespace hookspool {

/// The words that a browser would show of an HTML or XML page. Any other text is returned as it is.
[[nodiscard]] std::string words_of_page(std::string_view page);

/// A server's own words, made fit to stand in a message: in double quotes, on one line, in valid
/// UTF-8, cut to a few hundred bytes, and with `secrets` hidden. There is no double quote inside,
/// so the end of the quotation can be found again. Empty if there are no words.
[[nodiscard]] std::string quote_words(std::string_view words, const TextMask& secrets);

}  // namespace hookspool
