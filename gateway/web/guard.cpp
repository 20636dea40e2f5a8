#include "web/guard.hpp"

#include "journal/digest.hpp"
#include "support/log.hpp"
#include "support/text.hpp"

#include <crypt.h>
#include <openssl/crypto.h>
#include <openssl/evp.h>

namespace fg::web {
namespace {

/// So that wrong passwords cannot take all the connections from those who are logged in.
constexpr int most_logins_waiting = 8;
constexpr Duration time_between_warnings = 1min;

bool are_equal_in_constant_time(std::string_view one, std::string_view other) {
    return one.size() == other.size() && CRYPTO_memcmp(one.data(), other.data(), one.size()) == 0;
}

std::string quick_digest(const Login& login, const std::string& hash) {
    return journal::Hasher().add(hash).add(login.password).finish();
}

bool fits(const Login& login, const std::string& hash) {
    const auto room = std::make_unique<crypt_data>();
    const char* made = crypt_rn(login.password.c_str(), hash.c_str(), room.get(), sizeof(crypt_data));
    return made != nullptr && are_equal_in_constant_time(made, hash);
}

HttpAnswer demand_for_a_login() {
    HttpAnswer answer = refusal(401, "a user's name and password are needed");
    answer.headers = {{"WWW-Authenticate", R"(Basic realm="furnace-gateway", charset="UTF-8")"}};
    return answer;
}

} // namespace

bool answers_to(const std::vector<std::string>& hosts, std::string_view header) {
    const std::size_t colon = header.rfind(':');
    const bool has_a_port = colon != std::string_view::npos &&
                            header.find_first_not_of("0123456789", colon + 1) == std::string_view::npos;
    std::string name = lower(has_a_port ? header.substr(0, colon) : header);
    if (name.ends_with('.')) {
        name.pop_back();
    }
    return hosts.empty() || std::ranges::count(hosts, name) > 0;
}

std::optional<Login> login_in(std::string_view header) {
    constexpr std::string_view scheme = "basic ";
    if (lower(header.substr(0, scheme.size())) != scheme) {
        return std::nullopt;
    }
    const std::string_view code = trim(header.substr(scheme.size()));
    const std::vector<unsigned char> coded(code.begin(), code.end());
    std::vector<unsigned char> bytes(code.size());
    const int size = code.empty() ? -1 : EVP_DecodeBlock(bytes.data(), coded.data(), static_cast<int>(code.size()));
    // OpenSSL gives a NUL for each sign of the padding.
    const int padding = code.ends_with("==") ? 2 : static_cast<int>(code.ends_with('='));
    const std::string text(bytes.begin(), bytes.begin() + std::max(size - padding, 0));
    const std::size_t colon = text.find(':');
    if (colon == std::string::npos || text.find('\0') != std::string::npos) {
        return std::nullopt;
    }
    return Login{text.substr(0, colon), text.substr(colon + 1)};
}

void Guard::check(const std::map<std::string, std::string>& users, const HttpRequest& request,
                  const std::shared_ptr<Responder>& responder, std::function<void()> let_in) {
    const auto login = login_in(request.authorization);
    if (!login) {
        responder->send(demand_for_a_login());
        return;
    }
    // A wrong name is hashed too, so that a quick refusal does not give it away.
    const bool is_a_user = users.contains(login->user);
    const std::string hash = is_a_user ? users.at(login->user) : users.begin()->second;
    if (is_a_user && is_remembered(*login, hash)) {
        let_in();
        return;
    }
    if (waiting_ >= most_logins_waiting) {
        HttpAnswer answer = refusal(429, "too many logins are being checked; try again");
        answer.headers = {{"Retry-After", "1"}};
        responder->send(std::move(answer));
        return;
    }
    ++waiting_;
    hashing_.post([=, this, client = request.client, let_in = std::move(let_in)] {
        // A page's first requests come together, and one check does for them all.
        const bool is_admitted =
            (is_a_user && is_remembered(*login, hash)) || (responder->is_open() && fits(*login, hash) && is_a_user);
        --waiting_;
        if (is_admitted) {
            remember(*login, hash);
            let_in();
        } else if (responder->is_open()) {
            log_a_refusal(client);
            responder->send(demand_for_a_login());
        }
    });
}

bool Guard::is_remembered(const Login& login, const std::string& hash) {
    const std::lock_guard lock(mutex_);
    const auto found = remembered_.find(login.user);
    return found != remembered_.end() && are_equal_in_constant_time(found->second, quick_digest(login, hash));
}

void Guard::remember(const Login& login, const std::string& hash) {
    const std::lock_guard lock(mutex_);
    remembered_[login.user] = quick_digest(login, hash);
}

void Guard::log_a_refusal(const std::string& client) {
    const Instant now = system_clock().now();
    if (now >= quiet_until_) {
        log::warning("HTTP: a wrong name or password from {}; this is logged once a minute at most", client);
        quiet_until_ = now + time_between_warnings;
    }
}

} // namespace fg::web
