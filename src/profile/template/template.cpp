#include "hookspool/profile/template.hpp"

#include <algorithm>

#include "hookspool/core/json/value.hpp"
#include "hookspool/core/text/ascii.hpp"
#include "program.hpp"

namespace hookspool {
namespace {

using templates::Piece;

/// This comes last, because finding the places may add pieces.
void measure_blocks(std::vector<Piece>& pieces) {
  std::vector<std::size_t> open;
  for (std::size_t at = 0; at < pieces.size(); ++at) {
    if (pieces[at].opens_block()) open.push_back(at);
    if (pieces[at].kind != Piece::Kind::end) continue;
    pieces[open.back()].length = at - open.back();
    open.pop_back();
  }
}

/// What a placeholder stood for, given the text that it became.
std::string read_back(const Piece& piece, std::string_view written) {
  const auto* variable = piece.operands.front().variable;
  if (variable == nullptr) return std::string(written);
  std::string json(written);
  if (piece.place == templates::Place::json_string) json = '"' + json + '"';
  if (piece.place != templates::Place::json_string && piece.place != templates::Place::json_value &&
      piece.place != templates::Place::json_name)
    return json;
  return JsonValue::parse(json, 0).and_then(&JsonValue::text).value_or("");
}

}  // namespace

Result<Template> Template::compile(std::string_view text, const Options& options) {
  auto program = std::make_shared<templates::Program>();
  program->source = text;
  program->options = options;
  HS_TRY(parse(*program));
  HS_TRY(find_places(*program));
  measure_blocks(program->pieces);
  return Template(std::move(program));
}

Result<std::string> Template::render(const AttemptFacts& facts) const {
  return templates::render(*program_, facts);
}

std::optional<Template::Values> Template::match(std::string_view text) const {
  std::span<const Piece> pieces = program_->pieces;
  if (std::ranges::any_of(pieces, &Piece::opens_block)) return std::nullopt;
  if (!pieces.empty() && pieces.back().kind == Piece::Kind::text) {
    if (!text.ends_with(pieces.back().text)) return std::nullopt;
    text.remove_suffix(pieces.back().text.size());
    pieces = pieces.first(pieces.size() - 1);
  }

  Values values;
  for (std::size_t at = 0; at < pieces.size(); ++at) {
    // A value ends at the first occurrence of the next text. The last value takes all the rest.
    auto size = at + 1 == pieces.size() ? text.size() : 0;
    if (pieces[at].kind == Piece::Kind::text) {
      if (!text.starts_with(pieces[at].text)) return std::nullopt;
      size = pieces[at].text.size();
    } else {
      if (at + 1 < pieces.size() && pieces[at + 1].kind == Piece::Kind::text)
        size = std::min(text.find(pieces[at + 1].text), text.size());
      values.emplace(pieces[at].inside(), read_back(pieces[at], text.substr(0, size)));
    }
    text.remove_prefix(size);
  }
  return text.empty() ? std::optional(values) : std::nullopt;
}

std::string Template::fill(const Values& values) const {
  std::string out;
  for (const auto& piece : program_->pieces)
    out += piece.kind == Piece::Kind::value ? values.at(piece.inside()) : piece.text;
  return out;
}

const std::string& Template::source() const {
  return program_->source;
}

std::vector<std::string_view> Template::placeholders() const {
  std::vector<std::string_view> found;
  for (const auto& piece : program_->pieces) {
    if (piece.kind == Piece::Kind::value) found.push_back(piece.inside());
  }
  return found;
}

bool Template::uses(std::string_view name) const {
  return std::ranges::count(names(), name) > 0;
}

const std::vector<std::string_view>& Template::names() const {
  return program_->names;
}

bool Template::is_one_value() const {
  const auto& pieces = program_->pieces;
  return pieces.size() == 1 && pieces.front().kind == Piece::Kind::value;
}

std::optional<std::string_view> Template::inside_of_condition() const {
  const auto& pieces = program_->pieces;
  if (pieces.empty() || pieces.front().kind != Piece::Kind::condition ||
      pieces.front().length + 1 != pieces.size())
    return std::nullopt;
  return std::string_view(source())
      .substr(0, pieces.back().offset)
      .substr(pieces.front().text.size());
}

std::optional<Time> read_attempt_time(std::string_view placeholder, std::string_view value) {
  if (take_until(placeholder, ':') != "now") return std::nullopt;
  if (placeholder == "http") return parse_http_date(value);
  if (placeholder == "unix_ms" && value.size() > 3) value.remove_suffix(3);
  const auto time = parse_time(value);
  return time ? std::optional(*time) : std::nullopt;
}

}  // namespace hookspool
