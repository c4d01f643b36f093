// The places of a template that gives XML. This is no full check of the XML. It finds what decides
// whether a value can change the document's shape, and the usual slips: a tag that is not closed,
// and a bare ampersand.

#include <algorithm>
#include <cstdint>
#include <string>
#include <string_view>
#include <vector>

#include <fmt/format.h>

#include "hookspool/core/text/ascii.hpp"
#include "hookspool/core/text/unicode.hpp"
#include "program.hpp"

namespace hookspool::templates {
namespace {

class XmlWalk {
 public:
  explicit XmlWalk(Program& program) : program_(program) {}

  Result<> run() {
    for (auto& piece : program_.pieces) {
      if (piece.kind == Piece::Kind::text) {
        HS_TRY(walk_text(piece));
      } else if (const auto placed =
                     piece.kind == Piece::Kind::value ? place_value(piece) : fit_block(piece);
                 !placed) {
        return program_.fault(piece.offset, placed.error().detail);
      }
    }
    if (spot_.part != Part::text)
      return program_.fault(program_.source.size(), "The XML ends inside a tag or a section.");
    if (elements_.empty()) return {};
    return program_.fault(elements_.back().offset, "This element is not closed. Add its end tag.");
  }

 private:
  enum class Part : std::uint8_t { text, tag, attribute, cdata };

  /// A block must end in the spot in which it starts.
  struct Spot {
    Part part = Part::text;
    /// Where the open tag, attribute or section starts, or else the innermost open element.
    std::size_t start = std::string_view::npos;

    bool operator==(const Spot&) const = default;
  };

  struct Element {
    std::string_view name;
    std::size_t offset = 0;
  };

  Result<> walk_text(const Piece& piece) {
    for (rest_ = piece.text; !rest_.empty();) {
      offset_ = piece.offset + piece.text.size() - rest_.size();
      if (const auto stepped = step(); !stepped)
        return program_.fault(offset_, stepped.error().detail);
    }
    return {};
  }

  bool take(std::string_view start) {
    if (!rest_.starts_with(start)) return false;
    rest_.remove_prefix(start.size());
    return true;
  }

  std::string_view take_name() {
    const auto name = rest_.substr(0, rest_.find_first_of(" \t\r\n/<>&;=\"'"));
    rest_.remove_prefix(name.size());
    return name;
  }

  /// Passes over something in which no placeholder may stand.
  Result<> skip_past(std::string_view end) {
    const auto found = rest_.find(end);
    if (found == std::string_view::npos) {
      return invalid(
          fmt::format("This must end with {} before any placeholder, because a value "
                      "cannot be escaped there.",
                      end));
    }
    rest_.remove_prefix(found + end.size());
    return {};
  }

  void return_to_text() {
    spot_ = {.start = elements_.empty() ? std::string_view::npos : elements_.back().offset};
  }

  Result<> step() {
    if (spot_.part != Part::cdata && take("&")) {
      if (take_name().empty() || !take(";")) return invalid("Write an & of the text as &amp;.");
      return {};
    }
    if (spot_.part == Part::text && take("<")) return start_markup();
    if (spot_.part != Part::cdata && rest_.starts_with('<'))
      return invalid("A tag cannot start inside another. Add the > or the quote before it.");

    if (spot_.part == Part::cdata && take("]]>")) {
      return_to_text();
    } else if (spot_.part == Part::tag && (rest_.starts_with('>') || rest_.starts_with("/>"))) {
      if (take("/")) elements_.pop_back();
      take(">");
      return_to_text();
    } else {
      note_quote(rest_.front());
      rest_.remove_prefix(1);
    }
    return {};
  }

  void note_quote(char c) {
    if (spot_.part == Part::tag && (c == '"' || c == '\'')) {
      spot_ = {.part = Part::attribute, .start = offset_};
    } else if (spot_.part == Part::attribute && c == program_.source[spot_.start]) {
      spot_ = {.part = Part::tag, .start = elements_.back().offset};
    }
  }

  Result<> start_markup() {
    if (take("!--")) return skip_past("-->");
    if (take("?")) return skip_past("?>");
    if (take("![CDATA[")) {
      spot_ = {.part = Part::cdata, .start = offset_};
      return {};
    }
    if (take("!")) return skip_past(rest_.find('[') < rest_.find('>') ? "]>" : ">");
    const bool is_end = take("/");
    const auto name = take_name();
    if (name.empty() || rest_.empty())
      return invalid("A tag's name must be written out. Write a < of the text as &lt;.");
    if (is_end) return end_element(name);
    elements_.push_back({.name = name, .offset = offset_});
    spot_ = {.part = Part::tag, .start = offset_};
    return {};
  }

  Result<> end_element(std::string_view name) {
    if (elements_.empty()) return invalid("This end tag closes no element. Remove it.");
    if (elements_.back().name != name)
      return invalid("The element to close here is " + excerpt(elements_.back().name) + ".");
    elements_.pop_back();
    return_to_text();
    return skip_past(">");
  }

  Result<> place_value(Piece& piece) const {
    if (spot_.part == Part::tag)
      return invalid("In a tag, a placeholder must stand between the quotes of an attribute.");
    if (elements_.empty()) return invalid("A placeholder must stand inside an element.");
    piece.place = Place::xml_text;
    if (spot_.part == Part::attribute) piece.place = Place::xml_attribute;
    if (spot_.part == Part::cdata) piece.place = Place::xml_cdata;
    return {};
  }

  Result<> fit_block(const Piece& piece) {
    if (piece.opens_block()) {
      if (piece.kind == Piece::Kind::loop && spot_.part == Part::tag)
        return invalid("A tag cannot have an attribute twice. Loop over elements instead.");
      blocks_.push_back(spot_);
      return {};
    }
    if (blocks_.back() != spot_)
      return invalid("A block must hold whole elements or attributes, or a part of one text.");
    if (piece.kind == Piece::Kind::end) blocks_.pop_back();
    return {};
  }

  Program& program_;
  std::string_view rest_;
  std::size_t offset_ = 0;
  Spot spot_;
  /// The elements and the blocks that are open, the innermost last.
  std::vector<Element> elements_;
  std::vector<Spot> blocks_;
};

}  // namespace

Result<> find_xml_places(Program& program) {
  return XmlWalk(program).run();
}

}  // namespace hookspool::templates
