#pragma once

#include <string>
#include <string_view>

#include "hookspool/profile/profile.hpp"

// Events that no producer sent: for test events and previews.
namespace hookspool {

/// The type of a test event, where the profile takes any.
inline constexpr std::string_view test_type = "hookspool.test";

/// The profile's sample of `type`. For a type that has none, or an empty one, it has the data of
/// the first sample, or of a plain one if the profile has none at all.
[[nodiscard]] Sample sample_of(const Profile& profile, std::string_view type);

/// A URL that leads nowhere, and nothing else.
[[nodiscard]] Destination sample_destination();

/// `data` with the member `"test": true`, if it is an object.
[[nodiscard]] std::string marked_as_test(std::string data);

/// The first attempt of a made-up delivery of `sample`, to a made-up endpoint.
[[nodiscard]] Result<Message> render_sample(const Profile& profile, const Sample& sample,
                                            const Destination& destination, Time now);

}  // namespace hookspool
