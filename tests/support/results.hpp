#pragma once

#include <optional>
#include <stdexcept>
#include <string>
#include <utility>

#include <gmock/gmock.h>
#include <gtest/gtest.h>

#include "hookspool/core/error.hpp"

// Unwrapping for tests: the wrong case ends the test with a message that says what came instead.
namespace hookspool {

using testing::AllOf;
using testing::ElementsAre;
using testing::HasSubstr;
using testing::IsEmpty;
using testing::Not;

template <class T>
T must(Result<T> result) {
  if (!result) throw std::runtime_error("unexpected error: " + result.error().detail);
  return take_value(std::move(result));
}

template <class T>
T must(std::optional<T> value) {
  if (!value) throw std::runtime_error("expected a value, but there is none");
  return *std::move(value);
}

template <class T>
Error error_of(const Result<T>& result) {
  if (result) throw std::runtime_error("expected an error, but it succeeded");
  return result.error();
}

template <class T>
std::string detail_of(const Result<T>& result) {
  return error_of(result).detail;
}

}  // namespace hookspool
