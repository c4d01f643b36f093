#include "import/svix_import.hpp"

#include <map>
#include <optional>
#include <set>
#include <string>
#include <utility>

#include <fmt/format.h>

#include "client/listing.hpp"
#include "hookspool/core/http/url.hpp"
#include "import/svix_records.hpp"

namespace hookspool {
namespace {

std::optional<JsonValue> json_in(const std::optional<Answer>& answer) {
  return answer ? std::optional(answer->json()) : std::nullopt;
}

/// Nothing if Svix does not serve what was asked for, or not to this token.
Result<std::optional<Answer>> if_shown(Result<Answer> answer) {
  if (!answer && (answer.error().code == Code::not_found || answer.error().code == Code::forbidden))
    return std::nullopt;
  return HS_TRY(std::move(answer));
}

/// Whether the daemon has refused one record, so that the others may still go through.
bool is_refusal(const Result<>& result) {
  return !result && result.error().code == Code::invalid_value;
}

/// The endpoints that earlier imports have made in one tenant, by their ids in Svix.
using Imported = std::map<std::string, Answer>;

struct KnownEndpoints {
  Imported imported;
  bool has_others = false;
};

/// `tenant` is what the application's id leads to here. If that were another customer's tenant, the
/// application's endpoints would get that customer's events.
Result<> check_is_its_tenant(const JsonValue& application, const JsonValue& tenant,
                             const KnownEndpoints& endpoints) {
  const auto id = text_of(application, "id");
  if (const auto owner = text_of(tenant, "id"); owner != id)
    return invalid(fmt::format("Its id is the alias of the tenant {}.", owner));
  // An id that Svix has made is unique. One that an operator has chosen, in another hookspool, may
  // have been chosen here too.
  if (id.starts_with("app_") || !endpoints.imported.empty()) return {};
  const auto differs = [&](std::string_view ours, std::string_view theirs) {
    const auto text = text_of(tenant, ours);
    return !text.empty() && text != text_of(application, theirs);
  };
  if (!endpoints.has_others && !differs("name", "name") && !differs("alias", "uid")) return {};
  return invalid(
      "A tenant here has the same id, and its own endpoints, name or alias. It may be another "
      "customer. If it is the same one, add the endpoints by hand.");
}

class SvixImport {
 public:
  SvixImport(SvixServer& svix, AdminClient& daemon, ImportReport& report)
      : svix_(svix), daemon_(daemon), report_(report) {}

  Result<> run() {
    auto types = svix_.walk("/event-type?include_archived=true&with_content=true&",
                            [this](const JsonValue& type) { return copy_event_type(type); });
    if (!types && types.error().code == Code::not_found)
      types.error().detail +=
          "\n--url is the Svix server's address, and --daemon-url is hookspool's.";
    HS_TRY(std::move(types));
    HS_TRY(svix_.walk("/app?", [this](const JsonValue& item) { return copy_application(item); }));
    return note_unlisted_applications();
  }

 private:
  using Kind = ImportReport::Kind;
  using Outcome = ImportReport::Outcome;
  using Effect = ImportReport::Effect;
  using Subject = ImportReport::Subject;

  Result<> copy_event_type(const JsonValue& type) {
    const Subject subject{.kind = Kind::event_type, .id = text_of(type, "name")};
    const auto path = "/v1/event-types/" + percent_encode(subject.id);
    const auto stored = HS_TRY(daemon_.find(path));
    const auto ours = translate_event_type(type, json_in(stored));
    return settle(subject, ours, stored.has_value(), change("PUT", path, ours.body));
  }

  Result<> copy_application(const JsonValue& application) {
    const Subject subject{.kind = Kind::application, .id = text_of(application, "id")};
    const auto path = "/v1/tenants/" + percent_encode(subject.id);
    const auto stored = HS_TRY(daemon_.find(path));
    const auto ours = translate_application(application);
    auto known = stored ? HS_TRY(endpoints_of(subject.id)) : KnownEndpoints();
    auto written = stored ? check_is_its_tenant(application, stored->json(), known) : Result<>();
    const bool had_tenant = stored && written;
    listed_.insert(subject.id);
    if (written) {
      HS_TRY(free_moved_uid(application));
      written = change("PUT", path, ours.body);
    }
    const bool has_tenant = written || had_tenant;
    if (is_refusal(written) && !has_tenant)
      written.error().detail += " None of its endpoints was copied.";
    HS_TRY(settle(subject, ours, stored.has_value(), written));
    if (!has_tenant) return {};
    return copy_endpoints(application, std::move(known.imported));
  }

  /// In Svix, a uid may have passed from one application to another since the last import. Its
  /// earlier holder loses it here first, and gets its new one when its own turn comes.
  Result<> free_moved_uid(const JsonValue& application) {
    const auto uid = text_of(application, "uid");
    if (uid.empty()) return {};
    const auto holder = HS_TRY(daemon_.find("/v1/tenants/" + percent_encode(uid)));
    const auto id = holder ? text_of(holder->json(), "id") : "";
    if (!id.starts_with("app_") || id == uid || id == text_of(application, "id")) return {};
    const auto in_svix = HS_TRY(if_shown(svix_.get("/app/" + percent_encode(id))));
    if (!in_svix || text_of(in_svix->json(), "id") != id) return {};
    return change("PUT", "/v1/tenants/" + percent_encode(id), {{"alias", nullptr}});
  }

  /// These are not paused, because they may have come from another server or organization.
  Result<> note_unlisted_applications() {
    std::set<std::string> unlisted;
    HS_TRY(Listing{.target = "/v1/endpoints?state=active&"}.walk(daemon_, [&](const auto& page) {
      for (const auto& endpoint : page) {
        const auto tenant = text_of(endpoint, "tenant");
        if (!text_of(endpoint, "former_id").empty() && !listed_.contains(tenant))
          unlisted.insert(tenant);
      }
      return true;
    }));
    for (const auto& tenant : unlisted) {
      report_.add({.kind = Kind::application, .id = tenant}, Effect::noted,
                  "An earlier import has copied it, and this server does not list it. Its "
                  "endpoints still get the messages for its id and its uid. If it was deleted in "
                  "Svix, use `hookspool tenant delete`, and import again.");
    }
    return {};
  }

  Result<KnownEndpoints> endpoints_of(const std::string& tenant) {
    KnownEndpoints known;
    const Listing endpoints{.target =
                                fmt::format("/v1/endpoints?tenant={}&", percent_encode(tenant))};
    HS_TRY(endpoints.walk(daemon_, [&](const std::vector<JsonValue>& page) {
      for (const auto& endpoint : page) {
        if (const auto id = text_of(endpoint, "former_id"); !id.empty()) {
          known.imported[id].body = endpoint.source();
        } else {
          known.has_others = true;
        }
      }
      return true;
    }));
    return known;
  }

  Result<> copy_endpoints(const JsonValue& application, Imported unseen) {
    const auto tenant = text_of(application, "id");
    const auto path = fmt::format("/app/{}/endpoint", percent_encode(tenant));
    const auto walked = svix_.walk(path + "?order=ascending&", [&](const JsonValue& endpoint) {
      const auto id = text_of(endpoint, "id");
      const auto stored = unseen.extract(id);
      return copy_endpoint(fmt::format("{}/{}", path, percent_encode(id)), application, endpoint,
                           stored ? std::optional(stored.mapped().json()) : std::nullopt);
    });
    // The server is in use, so the application may have been deleted since it was listed.
    if (!walked && walked.error().code != Code::not_found) return Failure(walked.error());
    for (const auto& [id, stored] : unseen) {
      HS_TRY(pause_stale({.kind = Kind::endpoint, .id = id, .application = tenant}, stored.json(),
                         "Svix no longer has it. Delete it here too."));
    }
    return {};
  }

  Result<> copy_endpoint(const std::string& path, const JsonValue& application,
                         const JsonValue& endpoint, const std::optional<JsonValue>& stored) {
    const auto secret = HS_TRY(if_shown(svix_.get(path + "/secret")));
    const auto headers = HS_TRY(if_shown(svix_.get(path + "/headers")));
    auto asked = svix_.get(path + "/transformation");
    const bool is_hidden = !asked && asked.error().code == Code::forbidden;
    const auto transformation = HS_TRY(if_shown(std::move(asked)));
    const auto stats = HS_TRY(if_shown(svix_.get(path + "/stats")));
    const auto ours = translate_endpoint({.application = application,
                                          .endpoint = endpoint,
                                          .secret = json_in(secret),
                                          .headers = json_in(headers),
                                          .transformation = json_in(transformation),
                                          .stats = json_in(stats),
                                          .hides_transformation = is_hidden},
                                         stored);
    Subject subject{.kind = Kind::endpoint,
                    .id = text_of(endpoint, "id"),
                    .application = text_of(application, "id"),
                    .endpoint = stored ? text_of(*stored, "id") : ""};
    const auto written =
        stored ? update_endpoint(subject.endpoint, ours) : create_endpoint(subject, ours);
    HS_TRY(settle(subject, ours, stored.has_value(), written));
    if (!written) {
      if (!stored) return {};
      return pause_stale(subject, *stored,
                         "It has changed in Svix, and could not be changed here. If its host has "
                         "changed, set the new URL here together with its hidden headers.");
    }

    const auto state = text_of(JsonValue::of_checked(ours.body.source()), "state");
    for (const auto& difference : ours.differences)
      report_.add(subject, state == "paused" ? Effect::paused : Effect::noted, difference);
    if (state == "paused" && ours.differences.empty()) {
      report_.add(subject, Effect::paused,
                  fmt::format("It was paused before, and lacks nothing now. Let it go with "
                              "`hookspool endpoint resume {}`.",
                              subject.endpoint));
    }
    return {};
  }

  /// Gives `subject` the new endpoint's id.
  Result<> create_endpoint(Subject& subject, const ImportedEndpoint& ours) {
    if (report_.is_dry_run()) return {};
    const auto made = HS_TRY(daemon_.call("POST", "/v1/endpoints", ours.body.source()));
    subject.endpoint = text_of(made.json(), "id");
    return {};
  }

  /// If the secret has been rotated in Svix, the receiver may still have the old one. A rotation
  /// lets that sign for a day here too, and changes nothing if the secret is the same.
  Result<> update_endpoint(const std::string& id, const ImportedEndpoint& ours) {
    const auto path = "/v1/endpoints/" + id;
    if (!ours.secret.empty())
      HS_TRY(change("POST", path + "/rotate-secret", {{"secret", ours.secret}}));
    return change("PATCH", path, ours.body);
  }

  /// Holds the deliveries of an endpoint that is no longer what Svix has.
  Result<> pause_stale(Subject subject, const JsonValue& stored, std::string reason) {
    subject.endpoint = text_of(stored, "id");
    const auto state = text_of(stored, "state");
    if (state == "active")
      HS_TRY(change("POST", "/v1/endpoints/" + subject.endpoint + "/pause", {}));
    report_.add(subject, state == "disabled" ? Effect::noted : Effect::paused, std::move(reason));
    return {};
  }

  /// Puts the outcome of a write into the report. Fails only if the import cannot go on.
  Result<> settle(const Subject& subject, const ImportedRecord& ours, bool was_there,
                  const Result<>& written) {
    if (is_refusal(written)) {
      report_.count(subject.kind, Outcome::refused);
      report_.add(subject, Effect::refused, written.error().detail);
      return {};
    }
    HS_TRY(written);
    report_.count(subject.kind, was_there ? Outcome::updated : Outcome::created);
    for (const auto& note : ours.notes) report_.add(subject, Effect::noted, note);
    return {};
  }

  Result<> change(std::string method, const std::string& path, const JsonObject& body) {
    if (!report_.is_dry_run()) HS_TRY(daemon_.call(std::move(method), path, body.source()));
    return {};
  }

  SvixServer& svix_;
  AdminClient& daemon_;
  ImportReport& report_;
  /// The ids of the applications that Svix has listed so far.
  std::set<std::string> listed_;
};

}  // namespace

Result<> import_from_svix(SvixServer& svix, AdminClient& daemon, ImportReport& report) {
  return SvixImport(svix, daemon, report).run();
}

}  // namespace hookspool
