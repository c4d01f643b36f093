#include <algorithm>
#include <iterator>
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
      return program.fault(
          piece.offset, "A field that has more in it than one placeholder needs quotes around it.");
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

/// An interchange may start by naming its own signs, as in `UNA:+.? '`.
Result<> find_edifact_places(Program& program) {
  const std::string_view source = program.source;
  const auto signs =
      source.starts_with("UNA") && source.size() >= 9 ? source.substr(3, 6) : ":+.? '";
  program.surroundings.separators = {signs[3], signs[0], signs[1], signs[5]};
  if (signs[4] != ' ') program.surroundings.separators += signs[4];
  return place_all(program, Place::edifact);
}

/// Any sign in the template's own text may be one that gives the format its structure.
Result<> find_unknown_places(Program& program) {
  auto& separators = program.surroundings.separators = "\\";
  const auto is_new_sign = [&](char c) {
    constexpr std::string_view signs = "!\"#$&'()*+,:;<=>?[]^`{|}~";
    return signs.find(c) != std::string_view::npos && separators.find(c) == std::string::npos;
  };
  for (const auto& piece : program.pieces) {
    if (piece.kind == Piece::Kind::text)
      std::ranges::copy_if(piece.text, std::back_inserter(separators), is_new_sign);
  }
  return place_all(program, Place::unknown);
}

void find_apostrophes(Program& program) {
  bool is_open = false;
  for (auto& piece : program.pieces) {
    piece.is_in_apostrophes = is_open;
    if (piece.kind == Piece::Kind::text && std::ranges::count(piece.text, '\'') % 2 == 1)
      is_open = !is_open;
  }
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
  if (!lower_case(program.options.charset).starts_with("utf-"))
    program.surroundings.charset = program.options.charset;
  if (program.options.syntax == path || program.options.syntax == odata) find_apostrophes(program);
  switch (program.options.syntax) {
    case json: return find_json_places(program);
    case xml: return find_xml_places(program);
    case csv: return find_csv_places(program);
    case edifact: return find_edifact_places(program);
    case unknown: return find_unknown_places(program);
    case form: return find_encoded_places(program, Place::form, "&=+[]");
    case path: return find_encoded_places(program, Place::path, "/!$&'()*+,;=:@");
    case header: return find_header_places(program);
    case odata:
    case plain: break;
  }
  return {};
}

}  // namespace hookspool::templates
