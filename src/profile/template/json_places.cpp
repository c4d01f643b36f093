// The places of a template that gives JSON. A template that passes here gives JSON for every event,
// whatever its values are, and however often each block is repeated.

#include <algorithm>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

#include <fmt/format.h>

#include "hookspool/core/text/ascii.hpp"
#include "hookspool/core/text/unicode.hpp"
#include "program.hpp"

namespace hookspool::templates {
namespace {

constexpr std::size_t max_template_depth = 64;

constexpr std::string_view block_advice =
    "A block must hold whole items of an array, whole members of an object, or a part of one "
    "string. Write it as if it were there once, with the commas outside of it.";

/// Follows the template's text far enough to know its strings and brackets. It also takes out the
/// commas beside blocks, because only an event can tell which of them are needed.
class JsonWalk {
 public:
  explicit JsonWalk(Program& program) : program_(program) {}

  Result<> run() {
    for (auto& piece : std::exchange(program_.pieces, {})) {
      if (piece.kind == Piece::Kind::text) {
        HS_TRY(walk_text(piece));
        continue;
      }
      if (escape_left_ > 0)
        return program_.fault(piece.offset, "A placeholder cannot finish a backslash's escape.");
      if (!(piece.kind == Piece::Kind::value ? place_value(piece) : fits_block(piece)))
        return program_.fault(piece.offset, block_advice);
      program_.pieces.push_back(std::move(piece));
    }
    if (!is_in_string_ && brackets_.empty()) return {};
    return program_.fault(program_.source.size(),
                          "This does not give JSON. Close each string, array and object.");
  }

 private:
  /// Where a block starts. It must end in the same string or between the same brackets.
  struct Block {
    bool is_in_string = false;
    std::size_t depth = 0;
  };

  Result<> walk_text(const Piece& text) {
    program_.pieces.push_back({.offset = text.offset});
    for (std::size_t at = 0; at < text.text.size(); ++at) {
      const char c = text.text[at];
      if (!is_in_string_ && !is_space(c) && is_beside_block_) {
        if (c == ',') {
          last_ = c;
          continue;
        }
        if (c != ']' && c != '}' && !start_item())
          return program_.fault(text.offset + at, block_advice);
        is_beside_block_ = false;
        program_.pieces.push_back({.offset = text.offset + at});
      }
      if (!(is_in_string_ ? step_in_string(c) : step(c)))
        return program_.fault(text.offset + at, block_advice);
      program_.pieces.back().text += c;
    }
    return {};
  }

  /// These two return false if the character ends what the innermost block stands in.
  bool step_in_string(char c) {
    if (escape_left_ > 0) {
      escape_left_ = c == 'u' ? 4 : escape_left_ - 1;
    } else if (c == '\\') {
      escape_left_ = 1;
    } else if (c == '"') {
      is_in_string_ = false;
      return blocks_.empty() || !blocks_.back().is_in_string;
    }
    return true;
  }

  bool step(char c) {
    if (!is_space(c)) last_ = c;
    if (c == '"') is_in_string_ = true;
    if (c == '[' || c == '{') brackets_ += c;
    if ((c == ']' || c == '}') && !brackets_.empty()) brackets_.pop_back();
    return blocks_.empty() || brackets_.size() >= blocks_.back().depth;
  }

  [[nodiscard]] bool awaits_item() const { return last_ == '[' || last_ == '{' || last_ == ','; }

  /// For the first item after a block's tag.
  bool start_item() {
    program_.pieces.push_back({.kind = Piece::Kind::comma});
    is_beside_block_ = false;
    return awaits_item();
  }

  bool place_value(Piece& piece) {
    if (is_in_string_) {
      piece.place = Place::json_string;
      return true;
    }
    if (is_beside_block_ && !start_item()) return false;
    piece.place = brackets_.ends_with('{') && awaits_item() ? Place::json_name : Place::json_value;
    last_ = '"';
    return true;
  }

  bool fits_block(const Piece& piece) {
    if (piece.kind == Piece::Kind::between) return blocks_.back().is_in_string;
    if (piece.opens_block()) {
      blocks_.push_back({.is_in_string = is_in_string_, .depth = brackets_.size()});
      if (is_in_string_) return true;
      if (brackets_.empty() || !awaits_item()) return false;
      if (auto& before = program_.pieces.back().text; last_ == ',' && !is_beside_block_)
        before.erase(before.rfind(','), 1);
    } else {
      const Block block = blocks_.back();
      blocks_.pop_back();
      if (block.is_in_string) return true;
      if (is_in_string_ || brackets_.size() != block.depth || awaits_item() || last_ == ':')
        return false;
    }
    is_beside_block_ = true;
    return true;
  }

  Program& program_;
  std::vector<Block> blocks_;
  /// The brackets that are open.
  std::string brackets_;
  /// The last character outside of strings that is no space.
  char last_ = ' ';
  bool is_in_string_ = false;
  /// How many more characters belong to a backslash's escape.
  int escape_left_ = 0;
  /// Whether nothing but commas and spaces has come since a block's tag.
  bool is_beside_block_ = false;
};

/// The smallest number that a placeholder can give, if it gives a whole number for every event.
std::string_view least_number_of(const Piece& piece) {
  if (piece.place != Place::json_value) return {};
  const Operand& operand = piece.operands.front();
  if (operand.variable == nullptr) return {};
  if (operand.conversions.empty())
    return operand.variable->kind == Variable::Kind::number ? "0" : "";
  const Conversion& first = operand.conversions.front();
  if (operand.conversions.size() > 1 || !first.takes_time() || !first.gives_number()) return {};
  return operand.variable->name == "now" ? "0" : "-1";
}

/// The template with each block once, and a stand-in for each value, in the same lines and columns.
/// An empty string can stand in for any value, because it is valid only where all values are. A
/// whole number may also be a part of a longer one, as in `${now:unix}.0`.
std::string outline_of(const Program& program, bool with_minus) {
  std::string outline;
  std::size_t copied = 0;
  for (const auto& piece : program.pieces) {
    if (piece.kind == Piece::Kind::text || piece.kind == Piece::Kind::comma) continue;
    outline.append(program.source, copied, piece.offset - copied);
    copied = piece.offset + piece.text.size();
    const auto width = count_characters(piece.text);
    if (const auto least = least_number_of(piece); !least.empty()) {
      const bool continues_number =
          !outline.empty() &&
          std::string_view("0123456789+-.eE").find(outline.back()) != std::string_view::npos;
      outline += fmt::format("{:>{}}", with_minus ? least : "0", continues_number ? 1 : width);
    } else {
      const bool is_value = piece.kind == Piece::Kind::value && piece.place != Place::json_string;
      outline += fmt::format("{:<{}}", is_value ? R"("")" : "", width);
    }
  }
  return outline.append(program.source, copied);
}

}  // namespace

Result<> find_json_places(Program& program) {
  HS_TRY(JsonWalk(program).run());
  for (const bool with_minus : {false, true}) {
    const auto outline = outline_of(program, with_minus);
    if (const auto json = JsonValue::parse(outline, max_template_depth); !json) {
      return invalid(
          "This does not give JSON. " + json.error().detail +
          R"( A plain text needs quotes, as in "erp". For a body in another format, set `content_type`.)");
    }
  }
  return {};
}

}  // namespace hookspool::templates
