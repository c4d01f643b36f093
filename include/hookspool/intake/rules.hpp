#pragma once

#include <functional>
#include <string>
#include <vector>

#include "hookspool/core/error.hpp"
#include "hookspool/core/http/url.hpp"
#include "hookspool/core/limits.hpp"
#include "hookspool/core/time.hpp"

namespace hookspool {

/// The settings that decide how submissions and registrations are read and checked.
struct IntakeRules {
  Limits limits;
  /// The members of `data` that stand in for a missing `reference`, in order of preference.
  std::vector<std::string> reference_fields;
  /// The charset of a body that declares none and is not UTF-8. May be empty.
  std::string fallback_charset;
  /// The zone of a time that is written without one. May be empty.
  TimeZone time_zone;
  /// The profile of a destination that names none.
  std::string default_profile;
  /// The egress guard's verdict on a URL.
  std::function<Result<>(const Url&)> check_url;
};

}  // namespace hookspool
