#include "hookspool/core/log.hpp"

#include <utility>

namespace hookspool::log {
namespace {

struct Output {
  Level threshold = Level::info;
  Sink sink;
};

Output& output() {
  static Output instance;
  return instance;
}

}  // namespace

void set_sink(Level threshold, Sink sink) {
  output() = {.threshold = threshold, .sink = std::move(sink)};
}

bool enabled(Level level) {
  return output().sink && level >= output().threshold;
}

void write(Level level, std::string_view message, Fields fields) {
  if (enabled(level)) output().sink(level, message, fields);
}

}  // namespace hookspool::log
