#include <algorithm>
#include <string>
#include <string_view>
#include <vector>

#include "hookspool/core/http/url.hpp"
#include "hookspool/core/text/ascii.hpp"
#include "program.hpp"

namespace hookspool::templates {
namespace {

Result<> place_all(Program& program, Place place) {
  for (auto& piece : program.pieces) piece.place = place;
  return {};
}

/// A value gets quotes if it needs them. So outside of quotes, it must be a whole field.
Result<> find_csv_places(Program& program) {
  constexpr std::string_view separators = ",;|\t\r\n";
  const auto is_separator = [&](char c) { return separators.find(c) != std::string_view::npos; };
  bool is_quoted = false;
  bool is_field_empty = true;
  bool follows_value = false;
  std::vector<bool> blocks;
  for (auto& piece : program.pieces) {
    const bool is_value = piece.kind == Piece::Kind::value;
    const bool is_text = piece.kind == Piece::Kind::text;
    if (!is_quoted && ((is_value && !is_field_empty) ||
                       (is_text && follows_value && !is_separator(piece.text.front())))) {
      return program.fault(piece.offset,
                           "A field that has more than one placeholder's value needs quotes.");
    }
    if (piece.opens_block()) {
      blocks.push_back(is_quoted);
    } else if (is_text) {
      is_quoted = is_quoted != (std::ranges::count(piece.text, '"') % 2 == 1);
      is_field_empty = is_separator(piece.text.back());
      follows_value = false;
    } else if (is_value) {
      piece.place = is_quoted ? Place::csv_quoted : Place::csv_field;
      is_field_empty = false;
      follows_value = !is_quoted;
    } else if (blocks.back() != is_quoted) {
      return program.fault(piece.offset, "A block must close the quotes that it opens.");
    } else if (piece.kind == Piece::Kind::end) {
      blocks.pop_back();
    }
  }
  if (is_quoted) return program.fault(program.source.size(), "A quote is not closed.");
  return {};
}

/// Escapes what a path or a form cannot hold as it is, such as a space. `kept` has the signs that
/// the template's author may mean as they are.
Result<> find_encoded_places(Program& program, Place place, std::string_view kept) {
  for (auto& piece : program.pieces) {
    piece.place = place;
    if (piece.kind != Piece::Kind::text) continue;
    const auto written = std::exchange(piece.text, {});
    for (std::size_t at = 0; at < written.size(); ++at) {
      const char c = written[at];
      const auto digits = std::string_view(written).substr(at + 1, 2);
      if (c == '%' && std::ranges::count_if(digits, is_hex_digit) != 2)
        return program.fault(piece.offset + at, "Write a % of the text as %25.");
      if (place == Place::path && (c == '?' || c == '#'))
        return program.fault(piece.offset + at, "A path has no ? or #. Use `query` for a query.");
      const bool is_kept = c == '%' || kept.find(c) != std::string_view::npos;
      piece.text += is_kept ? std::string(1, c) : percent_encode({&c, 1});
    }
  }
  return {};
}

Result<> find_header_places(Program& program) {
  const auto control = std::ranges::find_if(program.source, is_control);
  if (control == program.source.end()) return place_all(program, Place::header);
  return program.fault(static_cast<std::size_t>(control - program.source.begin()),
                       "A header must be one line.");
}

}  // namespace

Result<> find_places(Program& program) {
  using enum Template::Syntax;
  switch (program.options.syntax) {
    case json: return find_json_places(program);
    case xml: return find_xml_places(program);
    case csv: return find_csv_places(program);
    case edifact: return place_all(program, Place::edifact);
    case form: return find_encoded_places(program, Place::form, "&=+[]");
    case path: return find_encoded_places(program, Place::path, "/!$&'()*+,;=:@");
    case header: return find_header_places(program);
    case plain: break;
  }
  return {};
}

}  // namespace hookspool::templates
