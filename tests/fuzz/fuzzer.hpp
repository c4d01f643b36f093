#pragma once

#include <cstddef>
#include <cstdint>
#include <cstdlib>
#include <iostream>
#include <string_view>

#include "hookspool/core/error.hpp"
#include "hookspool/core/text/unicode.hpp"

// What the fuzzers share. Each is one file, which includes this and defines `examine`.
namespace hookspool {

/// Holds the parsers to their properties on one input.
void examine(std::string_view input);

/// A broken property ends the process, and libFuzzer saves the input.
inline void require(bool holds, std::string_view property) {
  if (holds) return;
  std::cerr << "This does not hold: " << property << '\n';
  std::abort();
}

/// Whether `result` has a value. If not, its message must be fit to show.
template <class T>
bool passes(const Result<T>& result) {
  if (result) return true;
  const auto& detail = result.error().detail;
  require(!detail.empty() && is_utf8(detail), "a refusal has a message in UTF-8");
  return false;
}

}  // namespace hookspool

// NOLINTNEXTLINE(readability-identifier-naming, misc-definitions-in-headers): libFuzzer's entry
extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size) {
  hookspool::examine({reinterpret_cast<const char*>(data), size});
  return 0;
}
