#pragma once

#include <string>
#include <string_view>

#include "hookspool/profile/profile.hpp"

// Events that no producer sent: for test events and previews.
namespace hookspool {

/// The type of a test event, for a profile that accepts any type.
inline constexpr std::string_view test_type = "hookspool.test";

/// The profile's sample of `type`. If `type` has no sample, the result has that type with the data
/// of the first sample, or with a plain message if the profile has no samples. An empty `type`
/// gives that fallback with its own type.
[[nodiscard]] Sample sample_of(const Profile& profile, std::string_view type);

/// A destination for previews and checks. It has a URL that leads nowhere, and no
/// secret or credentials.
[[nodiscard]] Destination sample_destination();

/// Adds the member `"test": true` to `data`, if that is an object with no such member.
[[nodiscard]] std::string marked_as_test(std::string data);

/// The first attempt of a made-up delivery of `sample`, to a made-up endpoint.
[[nodiscard]] Result<Message> render_sample(const Profile& profile, const Sample& sample,
                                            const Destination& destination, Time now);

}  // namespace hookspool
