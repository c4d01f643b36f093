#pragma once

#include <array>
#include <chrono>
#include <cstdint>
#include <string>
#include <string_view>
#include <vector>

#include "hookspool/core/json/writer.hpp"

namespace hookspool {

/// What an import has done, and what it could not carry over.
class ImportReport {
 public:
  enum class Kind : std::uint8_t { event_type, application, endpoint };
  enum class Outcome : std::uint8_t { created, updated, refused };
  /// What a finding means for its record. All but `noted` need the operator to act.
  enum class Effect : std::uint8_t { noted, paused, refused };

  struct Subject {
    Kind kind;
    /// The record's id or name at the source.
    std::string id;
    /// These two are only for an endpoint. The second is its id in the daemon, once it has one.
    std::string application;
    std::string endpoint;
  };

  explicit ImportReport(bool is_dry_run) : is_dry_run_(is_dry_run) {}

  [[nodiscard]] bool is_dry_run() const { return is_dry_run_; }
  [[nodiscard]] bool is_empty() const;
  [[nodiscard]] bool needs_action() const;

  /// Counts a record, and prints the progress to standard error, at most once a second.
  void count(Kind kind, Outcome outcome);
  void add(const Subject& subject, Effect effect, std::string reason);

  void print() const;
  [[nodiscard]] JsonObject as_json() const;

 private:
  struct Finding {
    Subject subject;
    Effect effect;
    std::string reason;
  };

  struct Counts {
    std::int64_t created = 0;
    std::int64_t updated = 0;
    std::int64_t refused = 0;

    [[nodiscard]] std::int64_t all() const { return created + updated + refused; }
    [[nodiscard]] JsonObject as_json() const;
  };

  bool is_dry_run_;
  Counts event_types_;
  Counts applications_;
  Counts endpoints_;
  std::vector<Finding> findings_;
  std::chrono::steady_clock::time_point quiet_until_;
};

constexpr auto names_of(ImportReport::Kind /*tag*/) {
  return std::to_array<std::string_view>({"event_type", "application", "endpoint"});
}

constexpr auto names_of(ImportReport::Effect /*tag*/) {
  return std::to_array<std::string_view>({"noted", "paused", "refused"});
}

}  // namespace hookspool
