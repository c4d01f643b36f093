#include "hookspool/core/log.hpp"

#include <atomic>
#include <utility>

namespace hookspool::log {
namespace {

struct Output {
  std::atomic<Level> threshold = Level::info;
  Sink sink;
};

Output& output() {
  static Output instance;
  return instance;
}

std::atomic<std::uint64_t>& dropped_line_count() {
  static std::atomic<std::uint64_t> count = 0;
  return count;
}

}  // namespace

void set_sink(Level threshold, Sink sink) {
  set_threshold(threshold);
  output().sink = std::move(sink);
}

void set_threshold(Level threshold) {
  output().threshold = threshold;
}

bool enabled(Level level) {
  return output().sink && level >= output().threshold;
}

void write(Level level, std::string_view message, Fields fields) {
  if (enabled(level)) output().sink(level, message, fields);
}

std::uint64_t dropped_lines() {
  return dropped_line_count();
}

void count_dropped_line() {
  ++dropped_line_count();
}

}  // namespace hookspool::log
