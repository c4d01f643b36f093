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

  Result<> write(std::span<const Piece> pieces) {
    for (std::size_t at = 0; at < pieces.size(); at += 1 + pieces[at].length) {
      const Piece& piece = pieces[at];
      shared_.work += work_of_step;
      if (piece.kind == Piece::Kind::text) {
        out_ += piece.text;
        shared_.work += piece.text.size();
      } else if (piece.kind == Piece::Kind::value) {
        HS_TRY(write_value(piece));
      } else if (piece.opens_block()) {
        HS_TRY(write_block(piece, pieces.subspan(at + 1, piece.length)));
      } else if (piece.kind == Piece::Kind::comma) {
        write_comma();
      } else if (piece.kind == Piece::Kind::between && is_last_item_) {
        break;
      }
      if (is_beyond_limits()) return too_much();
    }
    return {};
  }

  Result<> write_block(const Piece& piece, std::span<const Piece> block) {
    const auto* operand = choose(piece);
    if (piece.kind == Piece::Kind::condition)
      return operand != nullptr && value_.counts_as_given() ? write(block) : Result<>();
    if (operand == nullptr || !value_.is(JsonValue::Kind::array)) {
      const Operand& wanted = operand != nullptr ? *operand : piece.operands.front();
      return refuse(piece, fmt::format("The data has no array at {}. If it is optional, add the "
                                       "default |[] to the loop.",
                                       pointer_of(wanted)));
    }
    shared_.work += value_.bytes().size();
    auto items = JsonValue::of_checked(value_.bytes()).children();
    const bool was_last_item = is_last_item_;
    auto item = items.next();
    for (std::size_t index = 0; item; ++index) {
      frame(piece.scope) = {.json = item->value.source(), .array = operand, .index = index};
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

  Result<> write_value(const Piece& piece) {
    const auto* chosen = choose(piece);
    // Null is a value only where JSON can say so.
    const bool is_null = chosen != nullptr && value_.is(JsonValue::Kind::null);
    const bool may_be_null = piece.place == Place::json_value ||
                             piece.operands.back().kind == Operand::Kind::constant ||
                             program_.options.stage == Template::Stage::signing;
    if (chosen == nullptr || (is_null && !may_be_null)) {
      return refuse(piece,
                    fmt::format("The data has {} at {}. If it is optional, give the "
                                "placeholder a default.",
                                is_null ? "null" : "no value", pointer_of(piece.operands.front())));
    }
    const Operand& operand = *chosen;
    auto written = convert(operand, value_, piece);
    if (is_beyond_limits()) return too_much();
    if (written) written = append_value(out_, value_, piece.place, program_.surroundings);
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
    if (program_.options.markup != Markup::none && !value.is(JsonValue::Kind::number) &&
        !value.is(JsonValue::Kind::boolean) && !value.is(JsonValue::Kind::null)) {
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

  /// Returns the first operand that has a value, and puts that into `value_`. A JSON null gives way
  /// to a default. Returns null if no operand has a value.
  const Operand* choose(const Piece& piece) {
    for (const auto& operand : piece.operands) {
      if (!look_up(operand)) continue;
      if (&operand == &piece.operands.back()) return &operand;
      const bool gives_way = value_.is(JsonValue::Kind::null) ||
                             (gives_way_if_empty(operand) && value_.is_empty_text());
      if (!gives_way) return &operand;
    }
    return nullptr;
  }

  /// Sets `value_`, unless the operand has none.
  bool look_up(const Operand& operand) {
    if (operand.kind == Operand::Kind::data) {
      const auto json = find_in_data(operand);
      // A signature is over bytes, so there even a string keeps its quotes.
      const bool is_bytes =
          operand.is_whole_data() && program_.options.stage == Template::Stage::signing;
      if (json) value_.point_at(*json, !is_bytes);
      return json.has_value();
    }
    if (operand.kind == Operand::Kind::variable) {
      value_ = operand.variable->value_in(facts_);
    } else if (operand.kind == Operand::Kind::constant) {
      value_.point_at(operand.text, true);
    } else {
      const std::size_t first = operand.kind == Operand::Kind::position ? 1 : 0;
      value_ = Value::of_number(std::to_string(first + frame(operand.scope).index));
    }
    return true;
  }

  std::optional<std::string_view> find_in_data(const Operand& operand) {
    const auto json = operand.scope == 0 ? facts_.data : frame(operand.scope).json;
    if (operand.slot == 0) return json;
    const PointerSet& pointers = *program_.scopes[operand.scope];
    auto& all = operand.scope == 0 ? shared_.found[&pointers] : frame(operand.scope).found;
    if (all.empty()) {
      all = pointers.find_in(json);
      shared_.work += json.size() + (work_of_step * all.size());
    }
    const auto& found = all[operand.slot];
    return found ? std::optional(found->source()) : std::nullopt;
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
  /// The value of the placeholder at hand.
  Value value_ = Value::of_view({});
  std::string out_;
};

}  // namespace

Result<std::string> render(const Program& program, const AttemptFacts& facts) {
  return Rendering(program, facts).run();
}

}  // namespace hookspool::templates
