#include "check_report.hpp"

#include <string>
#include <string_view>

#include <fmt/format.h>

#include "table.hpp"

namespace hookspool {
namespace {

void print_check_row(std::string_view step, std::string_view result, std::string_view time,
                     std::string_view detail) {
  fmt::print("{:<18}  {:<7}  {:>8}  {}\n", step, result, time, detail);
}

std::string party_in_words(const std::string& who) {
  if (who == "receiver_owner") return "the receiver's owner";
  return who == "endpoint_owner" ? "the endpoint's owner" : "the " + who;
}

}  // namespace

void print_check_report(const JsonValue& check) {
  print_check_row("STEP", "RESULT", "TIME", "DETAIL");
  for (const auto& step : items_of(check, "steps")) {
    print_check_row(cell_of(step, "step"), cell_of(step, "result"),
                    cell_of(step, "duration_ms") + " ms", cell_of(step, "detail"));
    for (const auto& certificate : items_of(step, "certificates")) {
      print_check_row(
          "", "", "",
          fmt::format("{}, issued by {}, valid until {}", cell_of(certificate, "subject"),
                      cell_of(certificate, "issuer"), cell_of(certificate, "not_after")));
    }
  }
  if (!text_of(check, "node").empty()) fmt::print("\nChecked from {}.\n", cell_of(check, "node"));

  const auto advice = items_of(check, "advice");
  if (advice.empty()) {
    fmt::print(
        "\nNothing needs to change on the way. To see what the receiver answers, run `hookspool "
        "endpoint test {}`.\n",
        cell_of(check, "endpoint_id"));
  }
  for (const auto& one : advice)
    fmt::print("\nFor {}: {}\n", party_in_words(cell_of(one, "who")), cell_of(one, "change"));
}

}  // namespace hookspool
