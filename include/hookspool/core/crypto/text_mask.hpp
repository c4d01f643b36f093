#pragma once

#include <cstddef>
#include <string>
#include <string_view>
#include <vector>

namespace hookspool {

/// Hides secrets in a text that may repeat them: as they are, inside a JSON string, or with any of
/// their characters percent-encoded.
class TextMask {
 public:
  static constexpr std::string_view placeholder = "[masked]";

  /// Adds a secret to hide. One of only a few characters is ignored, because ordinary words would
  /// be taken for it.
  void add(std::string_view secret);

  [[nodiscard]] bool is_empty() const { return secrets_.empty(); }

  /// Also hides the start of a secret at the end of `text`, which may have been cut off there.
  void mask(std::string& text) const;

  /// Hides only whole secrets, and keeps what stood in the first `kept` bytes of `text`. A secret
  /// that lies across the cut is found if `text` goes on for `longest_echo` more bytes.
  ///
  /// Use this if the text's author must not learn the secret. With `mask`, the author could guess
  /// it one character at a time, by watching which endings are hidden.
  void mask_and_cut(std::string& text, std::size_t kept) const;

  /// The most bytes that one secret can take up in a text.
  [[nodiscard]] std::size_t longest_echo() const;

 private:
  std::vector<std::string> secrets_;
};

}  // namespace hookspool
