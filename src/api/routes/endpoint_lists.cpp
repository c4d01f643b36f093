// A tenant's whole list of endpoints, replaced in one step.

#include <algorithm>
#include <deque>
#include <map>
#include <optional>
#include <set>
#include <string>
#include <string_view>
#include <vector>

#include <fmt/format.h>

#include "endpoint_request.hpp"
#include "hookspool/api/views.hpp"
#include "hookspool/dispatch/registry.hpp"
#include "hookspool/profile/catalog.hpp"
#include "registration.hpp"
#include "routes.hpp"

namespace hookspool::routes {
namespace {

constexpr std::string_view general_name = "endpoints";
constexpr std::size_t max_entries = 1000;

struct List {
  std::string_view name;
  /// The profile that the list's name implies. Null if the name is the general one, `endpoints`.
  const Profile* profile = nullptr;
  JsonValue entries;
};

Result<List> find_list(std::string_view body, const Services& services) {
  std::map<std::string_view, const Profile*> profiles{{general_name, nullptr}};
  for (const auto& profile : services.profiles.all()) {
    if (!profile.list_name.empty()) profiles.emplace(profile.list_name, &profile);
  }
  std::vector<std::string_view> names;
  names.reserve(profiles.size());
  for (const auto& [name, profile] : profiles) names.push_back(name);
  const auto fields = HS_TRY(fields_of(body, names, services.rules.limits));

  std::optional<List> list;
  for (const auto& [name, profile] : profiles) {
    const auto entries = fields.json(name);
    if (!entries) continue;
    if (list)
      return fail(Code::duplicate_field,
                  fmt::format("`{}` and `{}` are both the whole list. Send one.", list->name, name),
                  std::string(name));
    if (entries->kind() != JsonValue::Kind::array) {
      return in_field(std::string(name),
                      {.detail = fmt::format("Send an array, not {}. [] removes every endpoint.",
                                             entries->kind_name())});
    }
    list = {.name = name, .profile = profile, .entries = *entries};
  }
  if (!list)
    return missing_field(general_name, R"("endpoints": [{"url": "https://example.com/hook"}])");
  return *list;
}

/// A GET shows an endpoint's username but not its password. If such an entry were sent back as it
/// is, it would silently erase the stored password, so it is refused.
Result<> check_password_is_not_lost(const Fields& fields, const Endpoint& before) {
  const auto& login = before.destination.credentials.login;
  if (!login || login->password.reveal().empty() || !fields.has_value("username") ||
      fields.mentions("password"))
    return {};
  return in_field(
      "password",
      {.code = Code::missing_field,
       .detail =
           "An entry replaces the stored credentials. Give the password again, or null for none."});
}

/// Turns the entries of a list into endpoints, one after another.
class Replacement {
 public:
  Replacement(const Services& services, const std::string& tenant, const Profile* implied)
      : services_(services),
        implied_(implied),
        tenant_(find_or_add_tenant(services, tenant, change_)) {
    for (const auto* stored : services.registry.directory().endpoints_of(tenant))
      unmatched_.emplace(stored->destination.url.normal_text(), stored);
  }

  Result<> add(const JsonValue& entry) {
    if (endpoints_.size() == max_entries)
      return invalid(fmt::format("The list is too long. Keep it to {} endpoints.", max_entries));
    const auto fields = HS_TRY(Fields::from_object(entry, endpoint_field_names()));
    // The entry is read once to learn its URL. If a stored endpoint has that URL, the entry is read
    // again as a replacement for that endpoint.
    auto blank = blank_endpoint(services_, tenant_.id);
    if (implied_ != nullptr) blank.destination.profile = implied_->name;
    auto endpoint = HS_TRY(with_fields(blank, nullptr, fields, services_));
    const auto* before = HS_TRY(claim(endpoint.destination.url.normal_text()));
    if (before != nullptr) {
      blank.id = before->id;
      blank.destination.secret = before->destination.secret;
      blank.state = before->state;
      blank.disabled_reason = before->disabled_reason;
      blank.resumed_at = before->resumed_at;
      blank.created_at = before->created_at;
      endpoint = HS_TRY(with_fields(blank, before, fields, services_));
      HS_TRY(check_password_is_not_lost(fields, *before));
    }

    if (endpoint.tenant != tenant_.id)
      return in_field("tenant", {.detail = "The path names another tenant. Leave this out."});
    if (implied_ != nullptr && endpoint.destination.profile != implied_->name) {
      return in_field(
          "profile",
          {.detail = fmt::format("This list is of the profile {}. Leave this out, or send `{}`.",
                                 implied_->name, general_name)});
    }
    HS_TRY(check_endpoint(services_, endpoint, tenant_));
    HS_TRY(check_one_per_tenant(services_, endpoint, added_));

    const bool needs_secret =
        implied_ == nullptr || implied_->signature || implied_->sends("secret");
    views_.push_back(view(endpoint, tenant_, services_.profiles,
                          needs_secret ? unseen_secret(endpoint, before, change_) : nullptr));
    added_.push_back(&endpoints_.emplace_back(std::move(endpoint)));
    return {};
  }

  Result<Registration> finish(std::string_view list_name) && {
    HS_TRY(check_endpoint_count(services_, tenant_, endpoints_.size()));
    change_.endpoints.assign(endpoints_.begin(), endpoints_.end());
    for (const auto& [url, left_out] : unmatched_)
      change_.removed_endpoints.push_back(left_out->id);
    return Registration{.change = std::move(change_),
                        .response = json_response(200, {{list_name, views_}})};
  }

 private:
  /// Takes the oldest stored endpoint with that URL out of `unmatched_`. Returns null
  /// if there is none.
  Result<const Endpoint*> claim(const std::string& url) {
    if (!urls_.insert(url).second)
      return in_field("url", {.code = Code::duplicate_field,
                              .detail = "An earlier entry has the same URL. List each once."});
    const auto found = unmatched_.lower_bound(url);
    return found != unmatched_.end() && found->first == url ? unmatched_.extract(found).mapped()
                                                            : nullptr;
  }

  const Services& services_;
  const Profile* implied_;
  DirectoryChange change_;
  Tenant tenant_;
  /// The stored endpoints that no entry has replaced yet, by their URLs.
  std::multimap<std::string, const Endpoint*> unmatched_;
  std::set<std::string> urls_;
  /// A deque, because `added_` points into it.
  std::deque<Endpoint> endpoints_;
  std::vector<const Endpoint*> added_;
  std::vector<Json> views_;
};

Result<Registration> plan_list(const Services& services, const std::string& tenant,
                               std::string_view body) {
  HS_TRY(within("id", parse_tenant_id(tenant)));
  const auto list = HS_TRY(find_list(body, services));
  Replacement replacement(services, tenant, list.profile);
  auto entries = list.entries.children();
  for (std::size_t index = 0; const auto entry = entries.next(); ++index) {
    HS_TRY(within(fmt::format("{}[{}]", list.name, index), replacement.add(entry->value)));
  }
  return std::move(replacement).finish(list.name);
}

}  // namespace

Result<> replace_endpoints(Call& call) {
  auto body = HS_TRY(call.take_text());
  register_change(call, [&services = call.services, id = call.id, body = std::move(body)](
                            const Directory&) { return plan_list(services, id, body); });
  return {};
}

}  // namespace hookspool::routes
