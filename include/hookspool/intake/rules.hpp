#pragma once

#include <functional>
#include <string>
#include <vector>

#include "hookspool/core/error.hpp"
#include "hookspool/core/http/url.hpp"
#include "hookspool/core/limits.hpp"
#include "hookspool/core/time.hpp"

namespace hookspool {

/// What the settings say of submissions and registrations.
struct IntakeRules {
  Limits limits;
  /// The members of `data` that stand in for a missing `reference`, best first.
  std::vector<std::string> reference_fields;
  /// Of a body that declares none and is not UTF-8. May be empty.
  std::string fallback_charset;
  /// Of a time that names none. May be empty.
  TimeZone time_zone;
  /// Of a destination that names none.
  std::string default_profile;
  /// The egress guard's verdict on a URL.
  std::function<Result<>(const Url&)> check_url;
};

}  // namespace hookspool
