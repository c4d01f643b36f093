// The grammar of a placeholder:
//
//   placeholder = "${" (operands | "for " name " in " operands | "if " operands | "between" |
//   "end") "}" operands    = (name {"/" step} | JSON string) {":" suffix} ["|" ("${" operands "}" |
//   constant)]

#include <algorithm>
#include <memory>
#include <span>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

#include <fmt/format.h>

#include "hookspool/core/json/pointer.hpp"
#include "hookspool/core/json/writer.hpp"
#include "hookspool/core/text/ascii.hpp"
#include "hookspool/core/text/names.hpp"
#include "hookspool/core/text/unicode.hpp"
#include "program.hpp"

namespace hookspool::templates {
namespace {

constexpr std::string_view placeholder_start = "${";
constexpr std::string_view data_name = "data";

constexpr std::size_t max_placeholders = 1000;
/// For blocks in blocks, defaults in defaults, and the JSON of a default.
constexpr std::size_t max_nesting = 8;
constexpr std::size_t max_steps = 64;
constexpr std::size_t max_suffixes = 4;

/// The size of the JSON string, array or object that `text` starts with, if that is closed.
std::size_t size_of_bracketed(std::string_view text) {
  int depth = 0;
  bool is_in_string = false;
  for (std::size_t at = 0; at < text.size(); ++at) {
    const char c = text[at];
    if (is_in_string && c == '\\') ++at;
    if (c == '"') is_in_string = !is_in_string;
    if (is_in_string) continue;
    if (c == '[' || c == '{') ++depth;
    if (c == ']' || c == '}') --depth;
    if (depth == 0) return at + 1;
  }
  return text.size();
}

const Variable* find_variable(std::string_view name) {
  const auto found = std::ranges::find(all_variables(), name, &Variable::name);
  return found == all_variables().end() ? nullptr : &*found;
}

class Parser {
 public:
  explicit Parser(Program& program) : program_(program), rest_(program.source) {}

  Result<> run() {
    for (std::size_t count = 0; !rest_.empty();) {
      Piece piece{.offset = offset()};
      if (!take(placeholder_start)) {
        rest_.remove_prefix(std::min(rest_.find(placeholder_start), rest_.size()));
      } else if (++count > max_placeholders) {
        return program_.fault(piece.offset,
                              fmt::format("Keep it to {} placeholders.", max_placeholders));
      } else if (const auto read = read_placeholder(piece); !read) {
        return program_.fault(piece.offset, read.error().detail);
      }
      piece.text = program_.source.substr(piece.offset, offset() - piece.offset);
      if (piece.kind != Piece::Kind::text && has_control(piece.text))
        return program_.fault(piece.offset, "A placeholder is not closed on its line. Add the }.");
      program_.pieces.push_back(std::move(piece));
    }
    if (blocks_.empty()) return {};
    return program_.fault(blocks_.back().offset, "This block is not closed. Add its ${end}.");
  }

 private:
  struct Block {
    std::size_t offset = 0;
    /// The name of a loop's item. Empty for a condition.
    std::string_view item;
    std::size_t scope = 0;
    bool has_between = false;
  };

  [[nodiscard]] std::size_t offset() const { return program_.source.size() - rest_.size(); }

  bool take(std::string_view start) {
    if (!rest_.starts_with(start)) return false;
    rest_.remove_prefix(start.size());
    return true;
  }

  std::string_view take_up_to(std::string_view ends) {
    const auto taken = rest_.substr(0, rest_.find_first_of(ends));
    rest_.remove_prefix(taken.size());
    return taken;
  }

  Result<JsonValue> take_bracketed() {
    const auto text = rest_.substr(0, size_of_bracketed(rest_));
    rest_.remove_prefix(text.size());
    return JsonValue::parse(text, max_nesting).map_error([&](const Error&) {
      return Error{.detail = excerpt(text) + " is not JSON. Check its quotes and brackets."};
    });
  }

  Result<> take_closing_brace() {
    return take("}") ? Result<>() : invalid("A placeholder is not closed. Add the }.");
  }

  Result<> read_placeholder(Piece& piece) {
    if (rest_.find('}') == std::string_view::npos) return take_closing_brace();
    if (take("end}")) return close_block(piece);
    if (take("between}")) return read_between(piece);
    if (take("for ")) return open_block(piece, Piece::Kind::loop);
    if (take("if ")) return open_block(piece, Piece::Kind::condition);
    piece.kind = Piece::Kind::value;
    HS_TRY(read_operands(piece.operands));
    if (program_.options.stage == Template::Stage::header && piece.operands.size() == 1 &&
        piece.operands.front().is_whole_data()) {
      return invalid("All of the data does not fit into a header. Name a part, as in ${data/id}.");
    }
    return {};
  }

  Result<> open_block(Piece& piece, Piece::Kind kind) {
    if (program_.options.stage == Template::Stage::signing)
      return invalid("The signed text cannot have a block. Sign ${body} instead.");
    if (blocks_.size() == max_nesting)
      return invalid(fmt::format("Blocks can be nested {} deep.", max_nesting));
    Block block{.offset = piece.offset};
    if (kind == Piece::Kind::loop) {
      block.item = HS_TRY(take_item_name());
      block.scope = program_.scopes.size();
    }
    piece.kind = kind;
    piece.scope = block.scope;
    HS_TRY(read_operands(piece.operands));
    if (kind == Piece::Kind::condition) HS_TRY(check_optional(piece.operands.back()));
    if (kind == Piece::Kind::loop) {
      const auto can_be_array = [](const Operand& operand) {
        return operand.conversions.empty() &&
               (operand.kind == Operand::Kind::data || operand.text.starts_with('['));
      };
      if (!std::ranges::all_of(piece.operands, can_be_array))
        return invalid("A loop goes over an array, as in ${for line in data/lines|[]}.");
      program_.scopes.push_back(std::make_shared<PointerSet>());
    }
    blocks_.push_back(block);
    return {};
  }

  Result<std::string_view> take_item_name() {
    const auto name = take_up_to(" }");
    const auto is_allowed = [](char c) { return is_letter(c) || is_digit(c) || c == '_'; };
    if (name.empty() || !std::ranges::all_of(name, is_allowed) || !take(" in "))
      return invalid("Write a loop like ${for line in data/lines}.");
    if (name == data_name || name == "end" || name == "between" || find_variable(name) != nullptr ||
        std::ranges::count(blocks_, name, &Block::item) > 0) {
      return invalid(excerpt(name) + " has a meaning already. Give the loop's item another name.");
    }
    return name;
  }

  Result<> read_between(Piece& piece) {
    if (blocks_.empty() || blocks_.back().item.empty() ||
        std::exchange(blocks_.back().has_between, true))
      return invalid("${between} can stand once in a loop, before the loop's own ${end}.");
    piece.kind = Piece::Kind::between;
    return {};
  }

  Result<> close_block(Piece& piece) {
    if (blocks_.empty()) return invalid("This ${end} closes no block. Remove it.");
    blocks_.pop_back();
    piece.kind = Piece::Kind::end;
    return {};
  }

  /// Reads up to the placeholder's closing brace, and takes that too.
  Result<> read_operands(std::vector<Operand>& operands) {
    operands.push_back(HS_TRY(read_operand()));
    std::size_t open_braces = 1;
    for (; take("|${"); ++open_braces) {
      if (open_braces == max_nesting)
        return invalid(fmt::format("Defaults can be nested {} deep.", max_nesting));
      operands.push_back(HS_TRY(read_operand()));
    }
    if (take("|")) operands.push_back(HS_TRY(read_default()));
    for (; open_braces > 0; --open_braces) {
      if (rest_.starts_with(':')) return misplaced_suffix();
      HS_TRY(take_closing_brace());
    }
    for (const auto& operand : std::span(operands).first(operands.size() - 1))
      HS_TRY(check_optional(operand));
    return {};
  }

  static Failure misplaced_suffix() {
    return invalid(R"(A suffix stands before the bar, as in ${data/day:date|never}. A default )"
                   R"(that ends like one goes in quotes.)");
  }

  /// Where a value may be missing, a slip in its pointer would never show. So a name that looks
  /// like one must stand in quotes there.
  static Result<> check_optional(const Operand& operand) {
    if (operand.kind != Operand::Kind::data) return {};
    for (std::string_view rest = operand.text; !rest.empty();) {
      if (rest.starts_with('"')) {
        rest.remove_prefix(size_of_bracketed(rest));
      } else if (take_until(rest, '/').find_first_of(" .[=<>!&") != std::string_view::npos) {
        return invalid(R"(A pointer has only slashes between its names, and there are no )"
                       R"(comparisons. If a name really has a dot, a space or such a sign, put it )"
                       R"(in quotes here, as in ${data/"Order No"|0}.)");
      }
    }
    return {};
  }

  /// A default is JSON if it can be read as JSON, and otherwise a text.
  Result<Operand> read_default() {
    if (rest_.find_first_of("\"[{") == 0) {
      const auto json = HS_TRY(take_bracketed());
      return Operand{.text = std::string(json.source())};
    }
    const auto text = take_up_to("}");
    if (text.find(placeholder_start) != std::string_view::npos)
      return invalid("A default is a text or one placeholder, and not a mix of them.");
    if (const auto colon = text.rfind(':');
        colon != std::string_view::npos && Conversion::parse(text.substr(colon + 1)))
      return misplaced_suffix();
    const bool is_json = trim(text) == text && JsonValue::parse(text, 0);
    return Operand{.text = is_json ? std::string(text) : Json(text).source()};
  }

  Result<Operand> read_operand() {
    Operand operand;
    if (rest_.starts_with('"')) {
      operand.text = HS_TRY(take_bracketed()).source();
    } else {
      const auto name = take_up_to("/:|}");
      const auto loop = std::ranges::find(blocks_, name, &Block::item);
      if (name == data_name) {
        note_name(data_name);
        HS_TRY(read_pointer(operand));
      } else if (!name.empty() && loop != blocks_.end()) {
        HS_TRY(read_item(loop->scope, operand));
      } else {
        HS_TRY(read_variable(name, operand));
      }
    }
    while (take(":")) {
      if (operand.conversions.size() == max_suffixes)
        return invalid(fmt::format("Keep it to {} suffixes.", max_suffixes));
      operand.conversions.push_back(HS_TRY(Conversion::parse(take_up_to(":|}"))));
    }
    HS_TRY(check_conversions(operand));
    return operand;
  }

  static Result<> check_conversions(const Operand& operand) {
    if (operand.variable == nullptr || operand.conversions.empty()) return {};
    const Variable& variable = *operand.variable;
    // A preview has a mask in their place, and a reply is searched for them as they are.
    if (variable.from == Template::Stage::header)
      return invalid(fmt::format("${{{}}} takes no suffix. Remove it.", variable.name));
    if (variable.kind != Variable::Kind::time && operand.conversions.front().takes_time())
      return invalid(fmt::format("${{{}}} is no time. Remove the suffix.", variable.name));
    return {};
  }

  Result<> read_item(std::size_t scope, Operand& operand) {
    operand.scope = scope;
    if (take_suffix(":index")) {
      operand.kind = Operand::Kind::index;
    } else if (take_suffix(":position")) {
      operand.kind = Operand::Kind::position;
    } else {
      return read_pointer(operand);
    }
    return {};
  }

  bool take_suffix(std::string_view suffix) {
    return rest_.substr(0, rest_.find_first_of(":|}", 1)) == suffix && take(suffix);
  }

  Result<> read_pointer(Operand& operand) {
    const auto start = rest_;
    std::vector<std::string> path;
    while (take("/")) {
      if (path.size() == max_steps)
        return invalid(fmt::format("Keep a pointer to {} steps.", max_steps));
      path.push_back(HS_TRY(read_step()));
    }
    operand.kind = Operand::Kind::data;
    operand.text = start.substr(0, start.size() - rest_.size());
    operand.slot = program_.scopes[operand.scope]->add(std::move(path));
    return {};
  }

  Result<std::string> read_step() {
    if (rest_.starts_with('"')) return take_bracketed().and_then(&JsonValue::text);
    const auto step = take_up_to("/:|}");
    if (step.ends_with(' ') && step.find('{') == std::string_view::npos)
      return invalid("A placeholder has no spaces around its bar or before its end. Remove them.");
    if (step.empty() || trim(step) != step || step.find_first_of("\"{") != std::string_view::npos) {
      return invalid(excerpt(step) +
                     R"( is an unlikely name for a member. Check the placeholder's )"
                     R"(closing }, or put the name in quotes, as in ${data/"a "}.)");
    }
    return std::move(HS_TRY(parse_json_pointer("/" + std::string(step))).front());
  }

  Result<> read_variable(std::string_view name, Operand& operand) {
    // Some names have a suffix of their own, such as `event_id:uuid`.
    const auto suffix = rest_.substr(0, rest_.find_first_of(":|}", 1));
    const auto* variable = find_variable(std::string(name).append(suffix));
    if (variable != nullptr) rest_.remove_prefix(suffix.size());
    if (variable == nullptr) variable = find_variable(name);
    if (variable == nullptr || !variable->is_known_in(program_.options.stage))
      return invalid(
          fmt::format("There is no placeholder {} here. {}", excerpt(name), advise(name)));
    if (rest_.starts_with('/'))
      return invalid(excerpt(name) +
                     " has no parts. A pointer starts with data, as in ${data/id}.");
    operand.kind = Operand::Kind::variable;
    operand.variable = variable;
    note_name(variable->name);
    return {};
  }

  [[nodiscard]] std::string advise(std::string_view wrong) const {
    if (wrong.starts_with("end") || wrong.starts_with("el") || wrong.starts_with("each"))
      return "The blocks are ${for x in data/list} and ${if data/x}. Each ends with ${end}.";
    if (wrong.find_first_of(".[") != std::string_view::npos)
      return "A pointer has slashes, as in ${data/lines/0/sku}.";
    std::vector<std::string_view> names{data_name};
    for (const auto& block : blocks_) {
      if (!block.item.empty()) names.push_back(block.item);
    }
    for (const auto& variable : all_variables()) {
      if (variable.is_known_in(program_.options.stage)) names.push_back(variable.name);
    }
    return suggest_name(wrong, names);
  }

  void note_name(std::string_view name) {
    if (std::ranges::count(program_.names, name) == 0) program_.names.push_back(name);
  }

  Program& program_;
  std::string_view rest_;
  /// The blocks that are open, the innermost last.
  std::vector<Block> blocks_;
};

}  // namespace

Failure Program::fault(std::size_t offset, std::string_view detail) const {
  const auto before = std::string_view(source).substr(0, offset);
  return invalid(fmt::format("{} See line {}, column {} of the template.", detail,
                             1 + std::ranges::count(before, '\n'),
                             1 + count_characters(before.substr(before.rfind('\n') + 1))));
}

Result<> parse(Program& program) {
  const auto& shared = program.options.pointers;
  program.scopes.push_back(shared ? shared : std::make_shared<PointerSet>());
  return Parser(program).run();
}

}  // namespace hookspool::templates
