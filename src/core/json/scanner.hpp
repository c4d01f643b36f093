#pragma once

#include <cstddef>
#include <optional>
#include <string_view>
#include <vector>

#include "hookspool/core/error.hpp"
#include "hookspool/core/text/ascii.hpp"

namespace hookspool {

/// Moves through a text by JSON's grammar. A step that returns false has stopped at a mistake,
/// which `error` then describes.
class JsonScanner {
 public:
  /// A value that the scanner has passed over.
  struct Passed {
    std::string_view source;
    /// The longest of its items or of its members' values. Empty if it has none.
    std::string_view longest_child;
  };

  explicit JsonScanner(std::string_view text) : text_(text) {}

  /// Has `items` give the first `max_count` children of the outermost array or object.
  void keep_items(std::size_t max_count) { max_items_ = max_count; }
  [[nodiscard]] const std::vector<Passed>& items() const { return items_; }

  /// The longest child of the value that was passed over last.
  [[nodiscard]] std::string_view longest_child() const { return longest_child_; }

  /// Passes over one value, which may nest `max_depth` deep.
  [[nodiscard]] bool value(std::size_t max_depth);

  /// Passes over the whole text, which must be one value.
  [[nodiscard]] bool document(std::size_t max_depth);

  /// Passes over space, and returns it.
  std::string_view space() {
    const auto start = offset_;
    skip_space();
    return {text_.data() + start, offset_ - start};
  }

  /// Records a mistake at the current offset, and returns false. A caller can use it for a rule
  /// that is not part of JSON's grammar.
  bool stop(std::string_view cause, Code code = Code::invalid_json);

  [[nodiscard]] std::size_t offset() const { return offset_; }
  [[nodiscard]] bool at_end() const { return offset_ == text_.size(); }
  [[nodiscard]] Failure error() const;

  /// Which child of the outermost array or object has the mistake, if it lies inside one.
  [[nodiscard]] std::optional<std::size_t> failed_child() const { return failed_child_; }

 private:
  /// The next byte. At the end of the text it is NUL, which no rule of the grammar accepts.
  [[nodiscard]] char peek() const { return at_end() ? '\0' : text_[offset_]; }
  void skip_space() {
    // The first test alone settles it for JSON that has no space, which is the usual kind.
    while (peek() <= ' ' && is_space(peek())) ++offset_;
  }
  bool take(char c) {
    if (peek() != c) return false;
    ++offset_;
    return true;
  }
  bool take_digits();

  bool word(std::string_view expected);
  bool number();
  bool string();
  bool rest_of_string();
  bool escape();
  bool member_name();
  bool container(char closer, std::size_t max_depth);

  std::string_view text_;
  std::size_t offset_ = 0;
  /// How many arrays and objects are open.
  std::size_t depth_ = 0;
  std::string_view longest_child_;
  std::size_t max_items_ = 0;
  std::vector<Passed> items_;
  std::string_view cause_;
  Code code_ = Code::invalid_json;
  std::optional<std::size_t> failed_child_;
};

/// The size of the JSON value that `text` starts with. The value must have been checked already, as
/// a part of its parent.
[[nodiscard]] std::size_t size_of_checked_value(std::string_view text);

}  // namespace hookspool
