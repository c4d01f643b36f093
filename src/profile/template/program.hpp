#pragma once

#include <cstddef>
#include <cstdint>
#include <memory>
#include <string>
#include <string_view>
#include <vector>

#include "conversions.hpp"
#include "escaping.hpp"
#include "hookspool/profile/template.hpp"
#include "variables.hpp"

// A template goes through three steps, each in a file of its own. `parse` cuts its text into
// pieces. `find_places` reads the text around the placeholders as JSON, XML or the like, checks it,
// and notes the place of each. `render` then runs the pieces for each attempt.
namespace hookspool::templates {

/// Something that may have a value: what a placeholder names, or a default for that.
struct Operand {
  enum class Kind : std::uint8_t { variable, data, index, position, constant };

  Kind kind = Kind::constant;
  const Variable* variable = nullptr;
  /// Which of the program's scopes has the data, or the item that is counted.
  std::size_t scope = 0;
  /// The place of the value in the scope's set of pointers. 0 is the scope's whole value.
  std::size_t slot = 0;
  /// The pointer as it was written, or the constant as JSON.
  std::string text;
  std::vector<Conversion> conversions;

  [[nodiscard]] bool is_whole_data() const { return kind == Kind::data && scope == 0 && slot == 0; }
};

struct Piece {
  enum class Kind : std::uint8_t {
    text,
    value,
    /// `${for}`, `${if}`, `${between}` and `${end}`.
    loop,
    condition,
    between,
    end,
    /// A comma of JSON beside a block. It is written only if an item stands before it.
    comma,
  };

  Kind kind = Kind::text;
  /// Where the piece starts in the source.
  std::size_t offset = 0;
  /// The piece as it was written. `find_places` may mend a text.
  std::string text;
  /// The first of these that has a value counts.
  std::vector<Operand> operands;
  Place place = Place::plain;
  /// Whether a value stands in one of OData's strings, as in `Orders('${data/id}')`.
  bool is_in_apostrophes = false;
  /// The scope of a loop's items.
  std::size_t scope = 0;
  /// How many pieces a block has after this one, with its end.
  std::size_t length = 0;

  [[nodiscard]] bool opens_block() const { return kind == Kind::loop || kind == Kind::condition; }
  /// What stands between a placeholder's braces.
  [[nodiscard]] std::string_view inside() const {
    return std::string_view(text).substr(2, text.size() - 3);
  }
};

struct Program {
  std::string source;
  Template::Options options;
  std::vector<Piece> pieces;
  Surroundings surroundings;
  /// A scope is a JSON value that pointers lead into. The first is the event's data, and each loop
  /// has one for its items.
  std::vector<std::shared_ptr<PointerSet>> scopes;
  /// What the template reads, each name once.
  std::vector<std::string_view> names;

  /// An error in the source, which ends with the line and the column of `offset`.
  [[nodiscard]] Failure fault(std::size_t offset, std::string_view detail) const;
};

/// Fills in `program`, which has only its source and its options so far.
[[nodiscard]] Result<> parse(Program& program);

[[nodiscard]] Result<> find_places(Program& program);
[[nodiscard]] Result<> find_json_places(Program& program);
[[nodiscard]] Result<> find_xml_places(Program& program);

[[nodiscard]] Result<std::string> render(const Program& program, const AttemptFacts& facts);

}  // namespace hookspool::templates
