#include "cli/serve/request.hpp"

#include "support/decode.hpp"
#include "support/diagnostics.hpp"
#include "support/words.hpp"

#include <algorithm>
#include <cmath>
#include <fmt/format.h>
#include <nlohmann/json.hpp>
#include <set>

namespace apz::cli {
namespace {

using Json = nlohmann::json;
using support::UsageError;

/// Of a user's text in a message.
std::string shortened(std::string_view text) {
    constexpr std::size_t most_shown = 200;
    return text.size() <= most_shown ? std::string(text) : fmt::format("{}...", text.substr(0, most_shown));
}

/// Stops the parser at once where it goes too deep or too wide, and at a name that comes twice, of which it
/// would keep the last.
class Checker {
public:
    bool operator()(int depth, Json::parse_event_t event, const Json& parsed) {
        using Token = Json::parse_event_t;
        if (event == Token::object_start || event == Token::array_start) {
            if (depth == 0 && event == Token::array_start) throw UsageError("a request is a JSON object");
            if (depth > 1) throw UsageError("the request is nested too deeply");
            names_[depth].clear();
        } else if (event == Token::key && !names_[depth - 1].insert(parsed.get<std::string>()).second) {
            throw UsageError(fmt::format("`{}` is given twice", shortened(parsed.get<std::string>())));
        } else if (names_[0].size() > most_members) {
            throw UsageError(fmt::format("the request has more than {} members", most_members));
        }
        return true;
    }

private:
    /// No op takes as many, and the parser's time grows with the square of their number.
    static constexpr std::size_t most_members = 100;

    std::array<std::set<std::string>, 2> names_;
};

/// Many languages write 1e6 or 1000000.0 for a whole number. Past 2^53 that may have been rounded.
std::optional<std::int64_t> small_whole_number(const Json& value) {
    if (!value.is_number()) return {};
    const double real = value.get<double>();
    if (std::abs(real) >= 0x1p53 || real != std::floor(real)) return {};
    return static_cast<std::int64_t>(real);
}

std::string datum_word(const Json& value) {
    if (value.is_string()) return support::plex_string(value.get_ref<const std::string&>());
    if (const auto number = small_whole_number(value)) return std::to_string(*number);
    throw UsageError(fmt::format("a datum is a string or a whole number of 32 bits, not {}", value.dump()));
}

} // namespace

struct Request::Tree {
    Json json;

    const Json& member(const char* name) const {
        const auto found = json.find(name);
        if (found == json.end()) throw UsageError(fmt::format("`{}` is missing", name));
        return *found;
    }
};

Request::Request(std::string_view line) : tree_(std::make_unique<Tree>()) {
    if (line.size() > most_bytes)
        throw UsageError(fmt::format("the line is longer than the limit of {} MiB", most_bytes >> 20U));
    // The parser would take it for the end of the text.
    if (line.find('\0') != std::string_view::npos)
        throw UsageError("the line has a zero byte; requests are UTF-8");
    try {
        tree_->json = Json::parse(support::to_utf8(line), Checker());
    } catch (const Json::exception& error) {
        const std::string_view cause = error.what();
        throw UsageError("the line is not JSON: " + shortened(cause.substr(cause.find("] ") + 2)));
    }
    if (!tree_->json.is_object()) throw UsageError("a request is a JSON object");
}

Request::~Request() = default;

std::string Request::id() const { return has("id") ? tree_->member("id").dump() : ""; }

void Request::allow(std::initializer_list<std::string_view> names) const {
    for (auto member = tree_->json.begin(); member != tree_->json.end(); ++member) {
        const std::string& name = member.key();
        if (name == "op" || name == "id" || std::ranges::count(names, name) != 0) continue;
        std::string known;
        for (const std::string_view allowed : names)
            known += fmt::format("{}`{}`", known.empty() ? "" : ", ", allowed);
        throw UsageError(fmt::format("`{}` has no member `{}`; it takes {}", text("op"), shortened(name),
                                     known.empty() ? "none" : known));
    }
}

bool Request::has(const char* name) const { return tree_->json.contains(name); }

const std::string& Request::text(const char* name) const {
    constexpr std::size_t most_text_bytes = 4096;
    const Json& value = tree_->member(name);
    if (!value.is_string()) throw UsageError(fmt::format("`{}` must be a string", name));
    const auto& text = value.get_ref<const std::string&>();
    if (text.size() > most_text_bytes)
        throw UsageError(fmt::format("`{}` is longer than the limit of {} bytes", name, most_text_bytes));
    if (text.find_first_of(std::string_view("\0\n", 2)) != std::string::npos)
        throw UsageError(fmt::format("`{}` must be one line of text", name));
    return text;
}

std::optional<std::uint64_t> Request::count(const char* name) const {
    if (!has(name)) return {};
    const Json& value = tree_->member(name);
    if (value.is_number_unsigned()) return value.get<std::uint64_t>();
    if (const auto number = small_whole_number(value); number && *number >= 0) return *number;
    throw UsageError(fmt::format("`{}` must be a whole number from 0", name));
}

std::string Request::data() const {
    if (!has("data")) return {};
    const Json& data = tree_->member("data");
    if (!data.is_structured()) throw UsageError("`data` must be an array, or an object of named data");
    std::string text;
    for (auto datum = data.begin(); datum != data.end(); ++datum) {
        if (data.is_object()) {
            if (datum.key().empty() || datum.key().find_first_of(" \t\r\n=\"") != std::string::npos)
                throw UsageError(fmt::format("`{}` is not the name of a datum", shortened(datum.key())));
            text.append(datum.key()).append(1, '=');
        }
        text.append(datum_word(*datum)).append(1, ' ');
    }
    return text;
}

std::vector<Value> Request::values() const {
    const Json& given = tree_->member("values");
    if (!given.is_array()) throw UsageError("`values` must be an array");
    std::vector<Value> values;
    for (const Json& value : given) {
        const std::optional<std::int64_t> number = small_whole_number(value);
        if (value.is_string())
            values.emplace_back(value.get<std::string>());
        else if (number && *number >= 0 && *number <= 0xFFFFFFFF)
            values.emplace_back(static_cast<std::uint32_t>(*number));
        else
            throw UsageError(fmt::format("a value is a string or a whole number from 0 to 4294967295, not {}",
                                         value.dump()));
    }
    return values;
}

} // namespace apz::cli
