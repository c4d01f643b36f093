// A tenant's whole list of endpoints, read or replaced in one step.

#include <algorithm>
#include <array>
#include <deque>
#include <map>
#include <optional>
#include <set>
#include <string>
#include <string_view>
#include <vector>

#include <fmt/format.h>

#include "endpoint_request.hpp"
#include "hookspool/api/registration.hpp"
#include "hookspool/api/routes.hpp"
#include "hookspool/api/views.hpp"
#include "hookspool/core/text/names.hpp"
#include "hookspool/core/text/unicode.hpp"
#include "hookspool/dispatch/registry.hpp"
#include "hookspool/profile/catalog.hpp"
#include "listing.hpp"

namespace hookspool::routes {
namespace {

constexpr std::string_view general_name = "endpoints";
constexpr std::size_t max_entries = 1000;
/// The answer of a GET is put together on the event loop.
constexpr std::size_t largest_list = 8 * mib;

constexpr auto whole_list_parameters = std::to_array<std::string_view>({"as"});

/// The members that hookspool adds when it shows an endpoint. An entry may have them, so that a
/// list can be sent back as it was read. Only `id` means anything then.
constexpr auto shown_members = std::to_array<std::string_view>(
    {"id", "disabled_reason", "overlap_until", "public_key", "created_at", "updated_at",
     "client_cert", "warnings", "tenant_created", "notes", "readable_secrets"});

Fields::Names entry_field_names() {
  static const auto names = [] {
    std::vector all(endpoint_field_names().begin(), endpoint_field_names().end());
    all.insert(all.end(), shown_members.begin(), shown_members.end());
    return all;
  }();
  return names;
}

/// The names under which a list can stand, and the profile that each implies, or null.
using ListNames = std::map<std::string_view, const Profile*>;

ListNames list_names_of(const ProfileCatalog& catalog) {
  ListNames profiles{{general_name, nullptr}};
  for (const auto& profile : catalog.all()) {
    if (!profile.list_name.empty()) profiles.emplace(profile.list_name, &profile);
  }
  return profiles;
}

std::vector<std::string_view> names_in(const ListNames& profiles) {
  std::vector<std::string_view> names;
  names.reserve(profiles.size());
  for (const auto& [name, profile] : profiles) names.push_back(name);
  return names;
}

struct List {
  std::string_view name;
  /// The profile that the list's name implies. Null if the name is the general one, `endpoints`.
  const Profile* profile = nullptr;
  JsonValue entries;
};

Result<List> find_list(std::string_view body, const Services& services) {
  const auto profiles = list_names_of(services.profiles);
  const auto names = names_in(profiles);
  const auto fields = HS_TRY(fields_of(body, names, services.rules.limits));

  std::optional<List> list;
  for (const auto& [name, profile] : profiles) {
    const auto entries = fields.json(name);
    // A GET can show one list under two names.
    if (!entries || (list && list->entries.source() == entries->source())) continue;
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

/// A GET shows an endpoint's username but not its password. An entry with that username and no `id`
/// would silently erase the stored password, so it is refused.
Result<> check_password_is_not_lost(const Fields& fields, const Endpoint& before) {
  const auto& login = before.destination.credentials.login;
  if (!login || login->password.reveal().empty() || !fields.has_value("username") ||
      fields.mentions("password"))
    return {};
  return in_field(
      "password",
      {.code = Code::missing_field,
       .detail =
           "An entry replaces the stored credentials. Give the password again, or null for none. "
           "To keep it, give the endpoint's `id`."});
}

/// The stored credentials that an entry speaks of. Their write-only values then stay, by the rules
/// of a PATCH. Credentials that the entry leaves out are removed, like any other field.
Credentials credentials_named_in(const Fields& fields, Credentials stored) {
  if (!fields.mentions("headers")) stored.headers.clear();
  if (!fields.mentions("username")) stored.login.reset();
  if (!fields.mentions("oauth2")) stored.oauth2.reset();
  if (!fields.mentions("tls")) stored.tls.reset();
  return stored;
}

/// Turns the entries of a list into endpoints, one after another.
class Replacement {
 public:
  Replacement(const Services& services, const Caller& caller, const std::string& tenant,
              const List& list)
      : services_(services),
        caller_(caller),
        implied_(list.profile),
        tenant_(find_or_add_tenant(services, tenant, change_)) {
    // An endpoint that one entry names by its id must not go to an earlier entry with its URL.
    std::set<const Endpoint*> named;
    for (auto entries = list.entries.children(); const auto entry = entries.next();) {
      const auto fields = Fields::from_object(entry->value, shown_members, Fields::Others::ignored);
      if (fields) named.insert(named_in(*fields).value_or(nullptr));
    }
    for (const auto* stored : services.registry.directory().endpoints_of(tenant)) {
      if (!named.contains(stored))
        unmatched_.emplace(stored->destination.url.normal_text(), stored);
    }
  }

  Result<> add(const JsonValue& entry) {
    if (endpoints_.size() == max_entries)
      return invalid(fmt::format("The list is too long. Keep it to {} endpoints.", max_entries));
    const auto fields = HS_TRY(Fields::from_object(entry, entry_field_names()));
    const auto* named = HS_TRY(named_in(fields));
    auto [endpoint, before] =
        HS_TRY(named != nullptr ? match_by_id(fields, *named) : match_by_url(fields));

    if (endpoint.tenant != tenant_.id)
      return in_field("tenant", {.detail = "The path names another tenant. Leave this out."});
    if (implied_ != nullptr && endpoint.destination.profile != implied_->name) {
      return in_field(
          "profile",
          {.detail = fmt::format("This list is of the profile {}. Leave this out, or send `{}`.",
                                 implied_->name, general_name)});
    }
    HS_TRY(check_keeps_tenants_secret(caller_, endpoint, before, services_.profiles));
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
    HS_TRY(check_names(list_name));
    change_.endpoints.assign(endpoints_.begin(), endpoints_.end());
    std::vector<Json> deleted;
    for (const auto& [url, left_out] : unmatched_) {
      change_.removed_endpoints.push_back(left_out->id);
      deleted.push_back(JsonObject{{"id", left_out->id},
                                   {"name", Json::or_null(left_out->name)},
                                   {"url", left_out->destination.url}});
    }
    return Registration{
        .change = std::move(change_),
        .response = json_response(200, {{list_name, views_}, {"deleted", deleted}})};
  }

 private:
  /// What an entry makes, and the stored endpoint that it replaces, or null.
  struct Match {
    Endpoint endpoint;
    const Endpoint* before = nullptr;
  };

  /// Only the names in the new list count, so two endpoints can swap their aliases.
  [[nodiscard]] Result<> check_names(std::string_view list_name) const {
    std::map<std::string, const Endpoint*> holders;
    for (const auto* endpoint : added_) holders.emplace(endpoint->id.text(), endpoint);
    for (std::size_t index = 0; index < added_.size(); ++index) {
      const auto claim_name = [&](const std::string& name) {
        return holders.emplace(name, added_[index]).first->second;
      };
      HS_TRY(within(fmt::format("{}[{}]", list_name, index),
                    check_names_are_free(*added_[index], claim_name)));
    }
    return {};
  }

  /// The tenant's endpoint that has the entry's `id`. Null if there is none, as in a list that was
  /// read from another tenant.
  [[nodiscard]] Result<const Endpoint*> named_in(const Fields& fields) const {
    const auto id = HS_TRY(read_id<EndpointId>(fields, "id"));
    const auto* stored = id ? services_.registry.directory().find_endpoint(*id) : nullptr;
    return stored != nullptr && stored->tenant == tenant_.id ? stored : nullptr;
  }

  /// An endpoint with all defaults, but for what stays of `before`, which may be null.
  [[nodiscard]] Endpoint blank_in_place_of(const Endpoint* before) const {
    auto blank = blank_endpoint(services_, tenant_.id);
    if (implied_ != nullptr) blank.destination.profile = implied_->name;
    if (before == nullptr) return blank;
    blank.id = before->id;
    blank.destination.secret = before->destination.secret;
    blank.former_id = before->former_id;
    blank.has_readable_secrets = before->has_readable_secrets;
    blank.state = before->state;
    blank.disabled_reason = before->disabled_reason;
    blank.resumed_at = before->resumed_at;
    blank.created_at = before->created_at;
    return blank;
  }

  Result<Match> match_by_id(const Fields& fields, const Endpoint& before) {
    if (!ids_.insert(before.id).second) {
      return in_field("id", {.code = Code::duplicate_field,
                             .detail = "An earlier entry has it. Leave it out of a new entry."});
    }
    auto blank = blank_in_place_of(&before);
    blank.destination.url = before.destination.url;
    blank.destination.credentials = credentials_named_in(fields, before.destination.credentials);
    auto endpoint = HS_TRY(with_fields(std::move(blank), &before, fields, services_));
    urls_.insert(endpoint.destination.url.normal_text());
    return Match{.endpoint = std::move(endpoint), .before = &before};
  }

  /// The entry is read once to learn its URL. If a stored endpoint has that URL, the entry is read
  /// again as a replacement for that endpoint.
  Result<Match> match_by_url(const Fields& fields) {
    auto endpoint = HS_TRY(with_fields(blank_in_place_of(nullptr), nullptr, fields, services_));
    const auto* before = HS_TRY(claim(endpoint.destination.url.normal_text()));
    if (before != nullptr) {
      endpoint = HS_TRY(with_fields(blank_in_place_of(before), before, fields, services_));
      HS_TRY(check_password_is_not_lost(fields, *before));
    }
    return Match{.endpoint = std::move(endpoint), .before = before};
  }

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
  const Caller& caller_;
  const Profile* implied_;
  DirectoryChange change_;
  Tenant tenant_;
  /// The stored endpoints that no entry has replaced yet, by their URLs.
  std::multimap<std::string, const Endpoint*> unmatched_;
  std::set<std::string> urls_;
  std::set<EndpointId> ids_;
  /// A deque, because `added_` points into it.
  std::deque<Endpoint> endpoints_;
  std::vector<const Endpoint*> added_;
  std::vector<Json> views_;
};

Result<Registration> plan_list(const Services& services, const Caller& caller,
                               const std::string& tenant, std::string_view body) {
  HS_TRY(within("id", parse_tenant_id(tenant)));
  const auto list = HS_TRY(find_list(body, services));
  Replacement replacement(services, caller, tenant, list);
  auto entries = list.entries.children();
  for (std::size_t index = 0; const auto entry = entries.next(); ++index) {
    HS_TRY(within(fmt::format("{}[{}]", list.name, index), replacement.add(entry->value)));
  }
  return std::move(replacement).finish(list.name);
}

Result<Json> view_whole_list(const Services& services, const Tenant& tenant,
                             const std::vector<const Endpoint*>& endpoints) {
  std::vector<Json> views;
  std::size_t bytes = 0;
  for (const auto* endpoint : endpoints) {
    bytes += views.emplace_back(view(*endpoint, tenant, services.profiles)).source().size();
    if (views.size() > max_entries || bytes > largest_list) {
      return fail(Code::conflict,
                  "The tenant's endpoints are too many or too large for one list. Read them in "
                  "pages, with GET /v1/endpoints?tenant=ID.");
    }
  }
  return Json(views);
}

/// Whether a list of `profile` could have made the tenant's endpoints. That would hold for any
/// profile if there are none, so the tenant's default then decides.
bool is_list_of(const Profile& profile, const Tenant& tenant,
                const std::vector<const Endpoint*>& endpoints) {
  if (endpoints.empty()) return tenant.default_profile == profile.name;
  return std::ranges::all_of(endpoints, [&](const Endpoint* endpoint) {
    return endpoint->destination.profile == profile.name;
  });
}

}  // namespace

Result<> get_endpoint_list(Call& call) {
  const Directory& directory = call.services.registry.directory();
  const auto query = HS_TRY(call.query(whole_list_parameters));
  const auto asked = HS_TRY(query.label("as"));
  const auto profiles = list_names_of(call.services.profiles);
  if (!asked.empty() && !profiles.contains(asked)) {
    return in_field("as", {.detail = fmt::format("No list has the name {}. {}", excerpt(asked),
                                                 suggest_name(asked, names_in(profiles)))});
  }
  const auto* tenant = HS_TRY(find_tenant(directory, call.id));
  const auto endpoints = directory.endpoints_of(tenant->id);
  const auto entries = HS_TRY(view_whole_list(call.services, *tenant, endpoints));

  JsonObject answer{{asked.empty() ? general_name : asked, entries}};
  for (const auto& [name, profile] : profiles) {
    if (asked.empty() && profile != nullptr && is_list_of(*profile, *tenant, endpoints))
      answer.add(name, entries);
  }
  call.respond(json_response(200, answer));
  return {};
}

Result<> replace_endpoints(Call& call) {
  auto body = HS_TRY(call.take_text());
  register_change(call, [&services = call.services, caller = call.caller, id = call.id,
                         body = std::move(body)](const Directory& directory) {
    // A name that was free when the request came may have become an alias while it waited.
    return plan_list(services, caller, directory.tenant_id_for(id), body);
  });
  return {};
}

}  // namespace hookspool::routes
