#include <algorithm>
#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

#include <fmt/format.h>

#include "hookspool/core/limits.hpp"
#include "hookspool/core/records/document.hpp"
#include "hookspool/core/text/ascii.hpp"
#include "hookspool/core/text/unicode.hpp"
#include "program.hpp"

namespace hookspool::templates {
namespace {

/// The size of the largest result. It grows with the data, since the memory for requests in flight
/// is shared out by the size of their events.
std::size_t most_bytes_for(std::size_t input) {
  return std::min((64 * kib) + (16 * input), (32 * mib) + input);
}

/// The work for one request. The unit is what it takes to scan or copy a byte.
std::size_t most_work_for(std::size_t input) {
  return (512 * kib) + (16 * input);
}

/// Each piece and each item counts, so that a loop which writes nothing is bounded too.
constexpr std::size_t work_of_step = 16;
constexpr std::size_t work_of_conversion = 128;
constexpr std::size_t work_of_escaping_byte = 3;

/// An event without a reference has an empty one, and ERPs write "" for a date or a number that
/// they lack.
bool gives_way_if_empty(const Operand& operand) {
  if (operand.variable != nullptr) return true;
  return !operand.conversions.empty() &&
         (operand.conversions.front().takes_time() || operand.conversions.front().gives_number());
}

/// One run of a program.
class Rendering {
 public:
  Rendering(const Program& program, const AttemptFacts& facts)
      : program_(program),
        facts_(facts),
        shared_(facts.shared != nullptr ? *facts.shared : unshared_),
        most_bytes_(program.source.size() + most_bytes_for(input_size())) {}

  Result<std::string> run() && {
    // Room for the payload and a usual envelope, so that the payload is copied once.
    if (program_.options.stage == Template::Stage::signing ||
        program_.options.syntax == Template::Syntax::json) {
      out_.reserve(input_size() + 256);
    }
    HS_TRY(write(program_.pieces));
    return std::move(out_);
  }

 private:
  /// The item at which a loop is.
  struct Frame {
    std::string_view json;
    /// What the loop goes over.
    const Operand* array = nullptr;
    std::size_t index = 0;
    /// What the scope's pointers lead to. Empty until one of them is needed.
    std::vector<std::optional<JsonValue>> found;
  };

  struct Choice {
    const Operand* operand;
    Value value;
  };

  Result<> write(std::span<const Piece> pieces) {
    for (std::size_t at = 0; at < pieces.size(); at += 1 + pieces[at].length) {
      const Piece& piece = pieces[at];
      const auto block = pieces.subspan(at + 1, piece.length);
      if (piece.kind == Piece::Kind::text) out_ += piece.text;
      if (piece.kind == Piece::Kind::comma) write_comma();
      if (piece.kind == Piece::Kind::value) HS_TRY(write_value(piece));
      if (piece.kind == Piece::Kind::loop) HS_TRY(write_loop(piece, block));
      if (piece.kind == Piece::Kind::condition && holds(piece)) HS_TRY(write(block));
      if (piece.kind == Piece::Kind::between && is_last_item_) break;
      shared_.work += work_of_step + (piece.kind == Piece::Kind::text ? piece.text.size() : 0);
      if (is_beyond_limits()) return too_much();
    }
    return {};
  }

  Result<> write_loop(const Piece& piece, std::span<const Piece> block) {
    const auto array = choose(piece);
    if (!array || !array->value.is(JsonValue::Kind::array)) {
      const Operand& wanted = array ? *array->operand : piece.operands.front();
      return refuse(piece, fmt::format("The data has no array at {}. If it is optional, add the "
                                       "default |[] to the loop.",
                                       pointer_of(wanted)));
    }
    shared_.work += array->value.bytes().size();
    auto items = JsonValue::of_checked(array->value.bytes()).children();
    const bool was_last_item = is_last_item_;
    auto item = items.next();
    for (std::size_t index = 0; item; ++index) {
      frame(piece.scope) = {.json = item->value.source(), .array = array->operand, .index = index};
      item = items.next();
      is_last_item_ = !item;
      shared_.work += work_of_step;
      HS_TRY(write(block));
    }
    is_last_item_ = was_last_item;
    return {};
  }

  /// The pointer into the event's data, with the index of each loop's item in it.
  std::string pointer_of(const Operand& operand) {
    if (operand.kind == Operand::Kind::constant) return "(the default)";
    if (operand.scope == 0) return operand.text.empty() ? "its top" : operand.text;
    const Frame& item = frame(operand.scope);
    const bool is_top = item.array->scope == 0 && item.array->text.empty();
    return fmt::format("{}/{}{}", is_top ? "" : pointer_of(*item.array), item.index, operand.text);
  }

  void write_comma() {
    const auto last = out_.find_last_not_of(" \t\r\n");
    if (out_[last] != '[' && out_[last] != '{') out_.insert(last + 1, 1, ',');
  }

  bool holds(const Piece& piece) {
    const auto choice = choose(piece);
    return choice && choice->value.counts_as_given();
  }

  Result<> write_value(const Piece& piece) {
    auto choice = choose(piece);
    // Null is a value only where JSON can say so.
    const bool is_null = choice && choice->value.is(JsonValue::Kind::null);
    const bool may_be_null = piece.place == Place::json_value ||
                             piece.operands.back().kind == Operand::Kind::constant ||
                             program_.options.stage == Template::Stage::signing;
    if (!choice || (is_null && !may_be_null)) {
      return refuse(piece,
                    fmt::format("The data has {} at {}. If it is optional, give the "
                                "placeholder a default.",
                                is_null ? "null" : "no value", pointer_of(piece.operands.front())));
    }
    const Operand& operand = *choice->operand;
    auto written = convert(operand, choice->value, piece);
    if (is_beyond_limits()) return too_much();
    if (written) written = append_value(out_, choice->value, piece.place, program_.surroundings);
    if (written) return {};
    if (operand.kind != Operand::Kind::data) return refuse(piece, written.error().detail);
    return refuse(piece, fmt::format("The value at {} does not fit. {}", pointer_of(operand),
                                     written.error().detail));
  }

  Result<> convert(const Operand& operand, Value& value, const Piece& piece) {
    const Place place = piece.place;
    if (wants_document(operand)) value = Value::of_text(HS_TRY(document_of(facts_.event)));
    if (!program_.surroundings.charset.empty()) shared_.work += work_of_conversion;
    const bool is_copied = place == Place::json_value && operand.conversions.empty();
    shared_.work += value.bytes().size() * (is_copied ? 1 : work_of_escaping_byte);
    for (const auto& conversion : operand.conversions) {
      if (value.is(JsonValue::Kind::null)) break;
      HS_TRY(conversion.apply(value));
      shared_.work += work_of_conversion + (work_of_escaping_byte * value.bytes().size());
      if (is_beyond_limits()) break;
    }
    if (value.time()) HS_TRY(value.make_text());
    if (operand.kind == Operand::Kind::constant) return {};

    if (place == Place::path) {
      HS_TRY(value.make_text());
      if (value.bytes().empty()) return invalid("It is empty, so the path would lead elsewhere.");
    }
    if (piece.is_in_apostrophes) {
      HS_TRY(value.make_text());
      value = Value::of_text(with_apostrophes_doubled(value.bytes()));
    }
    const bool can_have_markup = !value.is(JsonValue::Kind::number) &&
                                 !value.is(JsonValue::Kind::boolean) &&
                                 !value.is(JsonValue::Kind::null);
    if (program_.options.markup != Markup::none && can_have_markup) {
      HS_TRY(value.make_text());
      value = Value::of_text(without_markup(value.bytes(), program_.options.markup));
    }
    return {};
  }

  /// Base64 is for bytes, and those of a document are not always its text in UTF-8.
  [[nodiscard]] bool wants_document(const Operand& operand) const {
    return !facts_.event.content_type.empty() && operand.is_whole_data() &&
           !operand.conversions.empty() && operand.conversions.front().name() == "base64";
  }

  /// The first operand that has a value. Null gives way to a default.
  std::optional<Choice> choose(const Piece& piece) {
    for (const auto& operand : piece.operands) {
      auto value = value_of(operand);
      if (!value) continue;
      const bool is_nothing = value->is(JsonValue::Kind::null) ||
                              (gives_way_if_empty(operand) && value->is_empty_text());
      if (!is_nothing || &operand == &piece.operands.back())
        return Choice{.operand = &operand, .value = *std::move(value)};
    }
    return std::nullopt;
  }

  std::optional<Value> value_of(const Operand& operand) {
    switch (operand.kind) {
      case Operand::Kind::variable: return operand.variable->value_in(facts_);
      case Operand::Kind::constant: return Value::of_json(operand.text);
      case Operand::Kind::index:
        return Value::of_number(std::to_string(frame(operand.scope).index));
      case Operand::Kind::position:
        return Value::of_number(std::to_string(frame(operand.scope).index + 1));
      case Operand::Kind::data: break;
    }
    if (operand.is_whole_data()) return whole_data();
    if (operand.slot == 0) return Value::of_json(frame(operand.scope).json);
    const PointerSet& pointers = *program_.scopes[operand.scope];
    auto& all = operand.scope == 0 ? shared_.found[&pointers] : frame(operand.scope).found;
    if (all.empty()) {
      const auto json = operand.scope == 0 ? facts_.data : frame(operand.scope).json;
      all = pointers.find_in(json);
      shared_.work += json.size() + (work_of_step * all.size());
    }
    const auto& found = all[operand.slot];
    return found ? std::optional(Value::of_json(found->source())) : std::nullopt;
  }

  /// A signature is over bytes, so there even a string keeps its quotes.
  [[nodiscard]] Value whole_data() const {
    return program_.options.stage == Template::Stage::signing ? Value::of_view(facts_.data)
                                                              : Value::of_json(facts_.data);
  }

  /// The frames are made on first use, because most templates have no loop.
  Frame& frame(std::size_t scope) {
    frames_.resize(program_.scopes.size());
    return frames_[scope];
  }

  [[nodiscard]] std::size_t input_size() const {
    return std::max(facts_.data.size(), facts_.body.size());
  }

  [[nodiscard]] bool is_beyond_limits() const {
    return out_.size() > most_bytes_ || shared_.work > most_work_for(input_size());
  }

  [[nodiscard]] Failure too_much() const {
    if (out_.size() > most_bytes_) {
      return invalid(fmt::format(
          "The result would have more than {} bytes, the limit for data of this size. Repeat less.",
          most_bytes_));
    }
    return invalid(
        "It would take too much work for data of this size. Use fewer loops and values.");
  }

  static Failure refuse(const Piece& piece, std::string_view cause) {
    return invalid(fmt::format("{}: {}", to_valid_text(piece.text, 200), cause));
  }

  const Program& program_;
  const AttemptFacts& facts_;
  SharedRendering unshared_;
  SharedRendering& shared_;
  std::size_t most_bytes_;
  std::vector<Frame> frames_;
  /// Whether the innermost loop is at its last item.
  bool is_last_item_ = false;
  std::string out_;
};

}  // namespace

Result<std::string> render(const Program& program, const AttemptFacts& facts) {
  return Rendering(program, facts).run();
}

}  // namespace hookspool::templates
